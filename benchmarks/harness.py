"""What the benchmarks share: the standard workloads, alternating runs and tables."""

import json
import statistics
import subprocess
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build" / "release"
TWO_HOSTS = [str(ROOT / "test/two-hosts")]

Command = list[str]


@dataclass(frozen=True)
class Workload:
    lps: int
    events: int
    lookahead: float
    mean: float
    remote: float
    end: float

    def phold(self, *flags: str) -> Command:
        return program("examples/phold", *(f"--{name}={value}" for name, value in vars(self).items()), *flags)

    def yardstick(self, mode: str) -> Command:
        arguments = (self.lps, self.events, self.lookahead, self.remote, self.end)
        return [str(BUILD / "benchmarks/yardstick"), mode, *map(str, arguments)]


WORKLOADS = {
    "small": Workload(128, 16, 0.1, 0.9, 0.5, 10000),
    "medium": Workload(8192, 16, 0.1, 0.9, 0.5, 150),
    "large": Workload(131072, 16, 0.1, 0.9, 0.5, 10),
    "zero": Workload(8192, 1, 0, 1, 0.25, 2400),
    "ties": Workload(8192, 16, 1, 0, 0.5, 150),
}
MODES = {"sequential": ["--sync=sequential"], "optimistic": ["--sync=optimistic", "--threads=2"]}


@dataclass(frozen=True)
class Settings:
    rounds: int
    scale: float
    netlist: Sequence[str]
    work: Sequence[float]

    def workload(self, name: str) -> Workload:
        return replace(WORKLOADS[name], end=WORKLOADS[name].end * self.scale)


def program(path: str, *flags: str) -> Command:
    return [str(BUILD / path), *flags, "--quiet", "--json=-"]


def report(command: Command) -> dict[str, Any]:
    began = time.perf_counter()
    result: dict[str, Any] = json.loads(subprocess.run(command, check=True, capture_output=True, timeout=600).stdout)
    return result | {"rate": result["committed"] / (time.perf_counter() - began)}


def alternate(commands: Sequence[Command], rounds: int) -> list[list[float]]:
    """The rates of each command, round by round."""
    rates = [[report(command)["rate"] for command in commands] for _ in range(rounds)]
    return [list(column) for column in zip(*rates, strict=True)]


def ratio(rates: Sequence[float], baseline: Sequence[float]) -> str:
    ratios = [a / b for a, b in zip(rates, baseline, strict=True)]
    return f"{statistics.median(ratios):.2f} ({min(ratios):.2f}-{max(ratios):.2f})"


def millions(rates: Sequence[float]) -> str:
    return f"{statistics.median(rates) / 1e6:.1f}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)
