"""Speed and memory on real workers."""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import plots
from harness import (
    CONSERVATIVE,
    MODES,
    ON_ONE_HOST,
    ROOT,
    TWO_HOSTS,
    WORKLOADS,
    Command,
    Settings,
    Workload,
    alternate,
    example,
    millions,
    program,
    quotients,
    ratio,
    report,
    table,
)


def yardstick(settings: Settings) -> None:
    modes = {"sequential": MODES["sequential"], "conservative": CONSERVATIVE, "optimistic": MODES["optimistic"]}
    bars: plots.Bars = {mode: {} for mode in modes}

    def row(name: str) -> list[str]:
        load = settings.workload(name)
        cells = [name]
        for mode, flags in modes.items():
            if mode == "conservative" and load.lookahead == 0:
                cells += ["", ""]
                continue
            baselines = {"ties": settings.workload("medium").phold(*flags), "zero": load.by_hand("yardstick", mode)}
            baseline = baselines.get(name, load.by_hand("tiles", "1" if mode == "sequential" else "2"))
            checksum = report(load.phold(*flags))["model"]["checksum"]
            if name not in baselines and report(baseline)["checksum"] != checksum:
                sys.exit(f"the hand-written kernel gives another answer on {name}")
            ours, theirs = alternate([load.phold(*flags), baseline], settings.rounds)
            cells += [millions(ours), ratio(ours, theirs)]
            if name not in baselines:
                bars[mode][name] = quotients(ours, theirs)
        return cells

    table(["Workload", *(cell for mode in modes for cell in (f"{mode.title()}, M/s", "Ratio"))], map(row, WORKLOADS))
    plots.bars(settings, "yardstick", "Rate against the hand-written kernel", bars)


def size(settings: Settings) -> None:
    large = WORKLOADS["large"]

    def row(mode: str, flags: Sequence[str]) -> list[str]:
        tenfold = replace(large, lps=10 * large.lps)
        peaks = (report(each.phold(*flags))["peak_memory_bytes"] for each in (large, replace(large, end=40), tenfold))
        rates = alternate([tenfold.phold(*flags), large.phold(*flags)], min(settings.rounds, 3))
        return [mode, *(f"{peak / 1e6:.0f}" for peak in peaks), ratio(*rates)]

    header = ["Protocol", "large, MB", "To time 40, MB", "Ten times the LPs, MB", "Its rate against large"]
    table(header, (row(*mode) for mode in MODES.items()))


def models(settings: Settings) -> None:
    def row(name: str, command: Command) -> list[str]:
        alone, together = alternate([command + flags for flags in MODES.values()], settings.rounds)
        run = report(command + MODES["optimistic"])
        figures = (f"{run['efficiency']:.2f}", f"{run['peak_memory_bytes'] / 1e6:.0f}")
        return [f"`{name}`", millions(alone), millions(together), ratio(together, alone), *figures]

    lines = [
        "dragonfly --full --duration=2000",
        "traffic --full --end=700",
        "pcs --full --end=5000",
        "epidemic --regions=101",
    ]
    cases = {line: example(line) for line in lines}
    cases["circuit --cycles=1000"] = program("examples/circuit", *settings.netlist, "--cycles=1000")
    header = ["Model", "Sequential, M/s", "2 threads, M/s", "Speed-up", "Efficiency", "Peak MB"]
    table(header, (row(*case) for case in cases.items()))


def window(settings: Settings) -> None:
    """One sweep finds the two best fixed windows. Those then alternate with auto, and the better one is reported."""

    def row(name: str, command: Command, widths: Sequence[float]) -> list[str]:
        def with_window(width: object) -> Command:
            return [*command, "--threads=2", "--fixed-layout", f"--window={width}"]

        best = sorted(widths, key=lambda width: -report(with_window(width))["rate"])[:2]
        auto, *fixed = alternate([with_window(width) for width in ("auto", *best)], settings.rounds)
        width, rates = max(zip(best, fixed, strict=True), key=lambda pair: statistics.median(pair[1]))
        return [name, str(width), ratio(auto, rates)]

    cycles = f"--cycles={round(300 * settings.scale)}"
    cases: list[tuple[str, Command, Sequence[float]]] = [
        ("small", settings.workload("small").phold(), (0, 0.15, 0.2, 0.3, 0.5, 1)),
        ("medium", settings.workload("medium").phold(), (0, 0.12, 0.2, 0.4)),
        ("large", settings.workload("large").phold(), (0, 0.12, 0.2)),
        ("zero", settings.workload("zero").phold(), (0.05, 0.1, 0.2, 0.4, 0.8, 1.6)),
        ("ties", settings.workload("ties").phold(), (0, 1.5, 2.5)),
        ("circuit", program("examples/circuit", *settings.netlist, cycles), (0, 2, 4, 8, 32)),
        ("rescale", program("benchmarks/probes", "--model=rescale"), (0.003, 0.01, 0.03, 0.1, 0.3)),
    ]
    table(["Model", "Best fixed window", "Auto against it"], (row(*case) for case in cases))


def observers(settings: Settings) -> None:
    def row(name: str) -> list[str]:
        with tempfile.TemporaryDirectory() as folder:
            flags: list[Command] = [[], [f"--rollback-profile={folder}"], [f"--report={folder}/page.html"]]
            commands = [settings.workload(name).phold("--threads=2", *each) for each in flags]
            plain, *observed = alternate(commands, settings.rounds)
        return [name, *(ratio(each, plain) for each in observed)]

    table(["Workload", "`--rollback-profile`", "`--report`"], map(row, ("small", "medium", "large", "zero")))


def budget(settings: Settings) -> None:
    idle = report(program("benchmarks/probes", "--sync=sequential", "--end=1"))["peak_memory_bytes"]

    def row(name: str, command: Command) -> list[str]:
        sequential, parallel = command + MODES["sequential"], command + MODES["optimistic"]
        held = (report(sequential)["peak_memory_bytes"] - idle) * 5 // 4
        ample, tight = ["--memory=16G"], [f"--memory={held}"]
        rates = alternate(
            [sequential, sequential + ample, parallel, parallel + ample, parallel + tight], settings.rounds
        )
        peak = report(parallel + tight)["peak_memory_bytes"] - idle
        costs = [ratio(rates[1], rates[0]), ratio(rates[3], rates[2]), ratio(rates[4], rates[2])]
        return [name, *costs, ratio(rates[4], rates[0]), f"{peak / held:.2f}"]

    no_lookahead = replace(settings.workload("large"), lookahead=0, mean=1, end=5 * settings.scale)
    cases = {
        "large": settings.workload("large").phold(),
        "large, no lookahead": no_lookahead.phold(),
        "jobs": program("benchmarks/probes", "--model=jobs"),
    }
    header = ["Model", "Ample, sequential", "Ample", "Tight", "Tight, against sequential", "Peak over tight budget"]
    table(header, (row(name, command) for name, command in cases.items()))


def oversubscription(settings: Settings) -> None:
    def row(name: str) -> list[str]:
        commands = [settings.workload(name).phold(f"--threads={threads}") for threads in (8, 2)]
        return [name, ratio(*alternate(commands, settings.rounds))]

    table(["Workload", "8 workers against 2"], map(row, ("small", "medium", "zero")))


def ping_pong(settings: Settings) -> None:
    commands = [program("benchmarks/probes", "--model=ping-pong", *flags) for flags in MODES.values()]
    alone, together = alternate(commands, settings.rounds)
    table(
        ["Sequential, M/s", "Optimistic, M/s", "Cost"], [[millions(alone), millions(together), ratio(alone, together)]]
    )


def burst(settings: Settings) -> None:
    """One LP sends itself all the events in `start`, and they all fall at one time."""

    def row(events: int) -> list[str]:
        commands = [Workload(1, events, 1, 0, 0, 2).phold(*flags) for flags in MODES.values()]
        return [
            f"{events:,}",
            *(f"{1e9 / statistics.median(rates):.0f}" for rates in alternate(commands, settings.rounds)),
        ]

    table(["Events", "Sequential, ns each", "Optimistic, ns each"], map(row, (250_000, 1_000_000, 4_000_000)))


def cluster(settings: Settings) -> None:
    medium = settings.workload("medium")
    cases = {
        "2 threads": medium.phold("--threads=2"),
        "2 ranks": ON_ONE_HOST + medium.phold("--threads=1"),
        "2 ranks, `--mca pml ob1`": [*ON_ONE_HOST, "--mca", "pml", "ob1", *medium.phold("--threads=1")],
        "2 hosts": TWO_HOSTS + medium.phold("--threads=1"),
        "2 hosts, one-sided GVT": TWO_HOSTS + medium.phold("--threads=1", "--gvt=one-sided"),
        "2 hosts, a message for each event": TWO_HOSTS
        + replace(medium, end=medium.end / 10).phold("--threads=1", "--consolidation=0", "--polling=1"),
    }
    rounds = [[report(command) for command in cases.values()] for _ in range(settings.rounds)]

    def row(at: int, name: str) -> list[str]:
        def column(key: str, case: int = at) -> list[float]:
            return [runs[case][key] for runs in rounds]

        return [
            name,
            ratio(column("rate"), column("rate", 0)),
            ratio(column("event_rate"), column("event_rate", 0)),
            f"{statistics.median(column('events_per_message')):.1f}",
            f"{statistics.median(column('probe_success')):.2f}",
        ]

    header = ["medium on", "Whole process", "Simulation alone", "Events a message", "Successful probes"]
    table(header, (row(*case) for case in enumerate(cases)))
    gains = [[runs[case]["event_rate"] for runs in rounds] for case in (3, 5)]
    print(f"\nAcross hosts, consolidation and adaptive polling gain {ratio(*gains)}.")


def compile_time(settings: Settings) -> None:
    def seconds(command: Sequence[str | Path], edited: Path | None = None) -> str:
        def once() -> float:
            if edited:
                edited.touch()
            began = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            return time.perf_counter() - began

        return f"{statistics.median(once() for _ in range(min(settings.rounds, 3))):.1f}"

    def alone(source: str) -> list[str]:
        command = ["g++", "-std=c++20", "-O3", f"-I{ROOT / 'include'}", "-c", "-o", "/dev/null", str(ROOT / source)]
        return [f"`{source}`, header-only", seconds(command)]

    def rebuilt(work: Path) -> list[str]:
        shutil.copytree(ROOT / "examples/tutorial", work / "tutorial")
        steps: list[list[str | Path]] = [
            ["-S", ROOT, "-B", work / "pdes", "-DPDES_BUILD_EXAMPLES=OFF", "-DPDES_BUILD_TESTS=OFF"],
            ["--install", work / "pdes", "--prefix", work],
            [
                "-S",
                work / "tutorial",
                "-B",
                work / "built",
                f"-DCMAKE_PREFIX_PATH={work}",
                "-DCMAKE_BUILD_TYPE=Release",
            ],
            ["--build", work / "built", "--target", "rumour", "--parallel"],
        ]
        for step in steps:
            subprocess.run(["cmake", *step], check=True, stdout=subprocess.DEVNULL)
        return ["The tutorial's `rumour` after an edit", seconds(["cmake", *steps[-1]], work / "tutorial/main.cpp")]

    with tempfile.TemporaryDirectory() as work:
        rows = [alone("examples/hello/main.cpp"), alone("benchmarks/yardstick.cpp"), rebuilt(Path(work))]
    table(["Program", "Seconds at -O3"], rows)
