"""Parts of the kernel, each alone."""

import json
import statistics
import subprocess
import sys
from dataclasses import astuple

from harness import BUILD, Report, Settings, alternate, ratio, report, table


def measure(name: str, *arguments: object) -> Report:
    command = [str(BUILD / "benchmarks" / name), *map(str, arguments)]
    found: Report = json.loads(subprocess.run(command, check=True, capture_output=True).stdout)
    return found


def queues(settings: Settings) -> None:
    names = ("buckets", "heap", "ladder", "three-tier")

    def row(law: str, pending: int) -> list[str]:
        rounds = settings.rounds if pending < 10**6 else min(settings.rounds, 3) if pending < 10**7 else 1
        runs = [[measure("queues", name, law, pending)["ns"] for name in names] for _ in range(rounds)]
        cells = [law, f"{pending:,}"]
        for times in zip(*runs, strict=True):
            spread = f" ({min(times):.0f}-{max(times):.0f})" if rounds > 1 else ""
            cells.append(f"{statistics.median(times):.0f}{spread}")
        return cells

    laws = ("exponential", "bimodal", "ties", "wide")
    table(["Delays", "Pending", *names], (row(law, 10**power) for law in laws for power in range(2, 8)))


def vectors(settings: Settings) -> None:
    workloads = ("small", "medium", "ties")

    def cell(build: str, workload: str) -> str:
        words = ["sequential", *map(str, astuple(settings.workload(workload)))]
        commands = [[str(BUILD / f"benchmarks/{name}"), *words] for name in (build, f"{build}_scalar")]
        if len({report(command)["digest"] for command in commands}) > 1:
            sys.exit(f"the vector code of {build} gives another answer on {workload}")
        return ratio(*alternate(commands, settings.rounds))

    builds = {"Baseline, `-O2`": "counted_baseline", "Native, `-O3`": "counted_native"}
    table(["Build", *workloads], ([name, *(cell(build, each) for each in workloads)] for name, build in builds.items()))
