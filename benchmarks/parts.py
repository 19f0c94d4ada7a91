"""Parts of the kernel, each alone."""

import json
import statistics
import subprocess

import plots
from harness import BUILD, Report, Settings, ratio, table


def measure(name: str, *arguments: object) -> Report:
    command = [str(BUILD / "benchmarks" / name), *map(str, arguments)]
    found: Report = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    return found


def queues(settings: Settings) -> None:
    names = ("buckets", "heap", "ladder", "three-tier")
    curves: dict[str, dict[str, dict[int, float]]] = {}

    def row(law: str, pending: int) -> list[str]:
        rounds = settings.rounds if pending < 10**6 else min(settings.rounds, 3) if pending < 10**7 else 1
        runs = [[measure("queues", name, law, pending)["ns"] for name in names] for _ in range(rounds)]
        cells = [law, f"{pending:,}"]
        for name, times in zip(names, zip(*runs, strict=True), strict=True):
            curves.setdefault(law, {}).setdefault(name, {})[pending] = statistics.median(times)
            spread = f" ({min(times):.0f}-{max(times):.0f})" if rounds > 1 else ""
            cells.append(f"{statistics.median(times):.0f}{spread}")
        return cells

    laws = ("exponential", "bimodal", "ties", "wide")
    table(["Delays", "Pending", *names], (row(law, 10**power) for law in laws for power in range(2, 8)))
    plots.lines(settings, "queues", "Nanoseconds for a hold", "Pending events", curves)


def vectors(settings: Settings) -> None:
    sizes = (64, 1024, 16384)

    def row(build: str) -> list[str]:
        runs = [[measure(f"prefix_sums_{build}", size) for _ in range(settings.rounds)] for size in sizes]
        return [build, *(ratio([run["scalar"] for run in each], [run["vector"] for run in each]) for each in runs)]

    table(["Build", *(f"{size:,} counts" for size in sizes)], map(row, ("baseline", "native")))
