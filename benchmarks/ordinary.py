"""The defaults against the sequential protocol, on models that are written with no thought for the engine."""

import contextlib
import statistics
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import BUILD, MODES, ROOT, Command, Report, Settings, alternate, millions, program, ratio, report, table


def command(model: str, mode: str, settings: Settings) -> Command:
    return [str(BUILD / f"benchmarks/zoo_{model}"), mode, str(settings.scale)]


def rate_of_two_at_once(sequential: Command) -> float:
    """What the two cores can do on this model when they share nothing."""
    with ThreadPoolExecutor(2) as pool:
        return 2 * min(float(run["rate"]) for run in pool.map(report, [sequential, sequential]))


def peak_megabytes(runs: list[Report]) -> str:
    return f"{max(run['peak_memory_bytes'] for run in runs) / 1e6:.0f}"


def zoo(settings: Settings) -> None:
    def row(source: Path) -> list[str]:
        sequential, default = (command(source.stem, mode, settings) for mode in ("sequential", "default"))
        rounds = [
            (report(sequential), report(default), rate_of_two_at_once(sequential)) for _ in range(settings.rounds)
        ]
        alone, together, ceiling = (list(column) for column in zip(*rounds, strict=True))
        if len({run["state"] for run in alone + together}) > 1:
            sys.exit(f"{source.stem} has given different answers")
        baseline = [run["rate"] for run in alone]
        share = statistics.median(run["sequential_seconds"] / run["seconds"] for run in together)
        return [
            f"`{source.stem}`",
            millions(baseline),
            ratio([run["rate"] for run in together], baseline),
            ratio(ceiling, baseline).split()[0],
            f"{share:.0%}",
            f"{peak_megabytes(alone)}, {peak_megabytes(together)}",
            statistics.mode(run["bottleneck"] for run in together).replace("_", " "),
        ]

    header = ["Model", "Sequential, M/s", "Speed-up", "Two at once", "In the sequential loop", "Peak MB", "Limited by"]
    table(header, map(row, sorted((ROOT / "benchmarks/zoo").glob("*.cpp"))))


@contextlib.contextmanager
def busy_loops(count: int) -> Iterator[None]:
    loops = [subprocess.Popen(["sh", "-c", "while :; do :; done"]) for _ in range(count)]
    try:
        yield
    finally:
        for loop in loops:
            loop.kill()
            loop.wait()


def busy_machine(settings: Settings) -> None:
    small = settings.workload("small")
    commands = [
        small.phold(*MODES["sequential"]),
        small.phold("--threads=2"),
        small.phold("--threads=2", "--fixed-layout"),
    ]

    def row(count: int) -> list[str]:
        with busy_loops(count):
            sequential, default, fixed = alternate(commands, settings.rounds)
        return [str(count), millions(sequential), ratio(default, sequential), ratio(fixed, sequential)]

    table(["Busy loops", "Sequential, M/s", "2 threads", "With `--fixed-layout`"], map(row, (0, 1, 2)))


def model_statistics(settings: Settings) -> None:
    """Rates are over the same events, so the baseline's over another's is that one's time."""

    def row(name: str, mode: str) -> list[str]:
        flags = [f"--{flag}={value}" for flag, value in vars(settings.workload(name)).items()]
        kinds = ("nothing", "tally", "histogram", "quantiles")
        commands = [program("benchmarks/statistics", *flags, *MODES[mode], f"--keep={kept}") for kept in kinds]
        baseline, *others = alternate(commands, settings.rounds)
        return [f"{name}, {mode}", *(ratio(baseline, rates) for rates in others)]

    cases = [(name, mode) for name in ("medium", "zero") for mode in MODES]
    table(["Workload", "A tally", "And a histogram", "And quantiles"], (row(*case) for case in cases))
    study = program("benchmarks/statistics", "--few", "--replications=20", f"--end={500_000 * settings.scale}")
    two, one = alternate([[*study, "--threads=2"], [*study, "--threads=1"]], settings.rounds)
    print(f"\n20 replications of the zoo's `few` run {ratio(two, one)} times as fast on two cores as on one.")
