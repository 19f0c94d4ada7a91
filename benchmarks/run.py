#!/usr/bin/env python3
"""Measures the figures of docs/performance.md, and prints them as Markdown tables.

Speed is committed events over a whole process's wall time. A ratio is the median over rounds in which the programs
alternate, with the least and the greatest in brackets. Run it on a quiet machine.
"""

import argparse
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import papers
import storage
from harness import (
    BUILD,
    MODES,
    ROOT,
    TWO_HOSTS,
    WORKLOADS,
    Command,
    Settings,
    Workload,
    alternate,
    millions,
    program,
    ratio,
    report,
    table,
)


def yardstick(settings: Settings) -> None:
    def row(name: str) -> list[str]:
        load = settings.workload(name)
        cells = [name]
        for mode, flags in MODES.items():
            baseline = settings.workload("medium").phold(*flags) if name == "ties" else load.yardstick(mode)
            ours, theirs = alternate([load.phold(*flags), baseline], settings.rounds)
            cells += [millions(ours), ratio(ours, theirs)]
        return cells

    table(["Workload", "Sequential, M/s", "Ratio", "Optimistic, M/s", "Ratio"], map(row, WORKLOADS))


def memory(_settings: Settings) -> None:
    def peak(end: float, flags: Sequence[str]) -> str:
        return f"{report(replace(WORKLOADS['large'], end=end).phold(*flags))['peak_memory_bytes'] / 1e6:.0f}"

    table(["large", "MB to time 10", "MB to time 40"], ([mode, peak(10, f), peak(40, f)] for mode, f in MODES.items()))


def window(settings: Settings) -> None:
    """One sweep finds the two best fixed windows. Those then alternate with auto, and the better one is reported."""

    def row(name: str, command: Command, widths: Sequence[float]) -> list[str]:
        def with_window(width: object) -> Command:
            return [*command, "--threads=2", f"--window={width}"]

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
    one_host = ["mpirun", "--allow-run-as-root", "-np", "2"]

    cases = {
        "2 threads": medium.phold("--threads=2"),
        "2 ranks": one_host + medium.phold("--threads=1"),
        "2 ranks, `--mca pml ob1`": [*one_host, "--mca", "pml", "ob1", *medium.phold("--threads=1")],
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


def queues(_settings: Settings) -> None:
    subprocess.run([BUILD / "benchmarks/queues"], check=True)


def compile_time(settings: Settings) -> None:
    def seconds(source: str, level: str) -> str:
        def once() -> float:
            began = time.perf_counter()
            flags = ["-std=c++20", level, f"-I{ROOT / 'include'}", "-c", "-o", "/dev/null"]
            subprocess.run(["g++", *flags, ROOT / source], check=True)
            return time.perf_counter() - began

        return f"{statistics.median(once() for _ in range(min(settings.rounds, 3))):.1f}"

    sources = ("examples/hello/main.cpp", "benchmarks/yardstick.cpp")
    table(["Source", "-O0, s", "-O3, s"], ([each, seconds(each, "-O0"), seconds(each, "-O3")] for each in sources))


BENCHMARKS: dict[str, Callable[[Settings], None]] = {
    "yardstick": yardstick,
    "memory": memory,
    "window": window,
    "observers": observers,
    "oversubscription": oversubscription,
    "ping-pong": ping_pong,
    "burst": burst,
    "cluster": cluster,
    "models": papers.models,
    "balance": papers.balance,
    "virtual-balance": papers.virtual_balance,
    "partition": papers.partition,
    "processes": papers.processes,
    "out-of-core": storage.out_of_core,
    "queues": queues,
    "compile": compile_time,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(BENCHMARKS)}; all by default")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--scale", type=float, default=1, help="shortens the workloads by this factor")
    parser.add_argument("--netlist", nargs=1, default=[], help="for the circuit, in place of the built-in one")
    parser.add_argument("--work", type=float, nargs="+", default=[50, 5, 0], help="microseconds, out of core")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    subprocess.run([ROOT / "dev", "build", "examples/all", "benchmarks/all"], check=True)
    for name in arguments.names or BENCHMARKS:
        BENCHMARKS[name](Settings(arguments.rounds, arguments.scale, arguments.netlist, arguments.work))


if __name__ == "__main__":
    main()
