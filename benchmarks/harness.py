"""What the benchmarks share: the standard workloads, alternating runs and tables."""

import json
import os
import shlex
import statistics
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build" / "release"
TWO_HOSTS = [str(ROOT / "test/two-hosts")]

Command = list[str]
Report = dict[str, Any]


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

    def by_hand(self, kernel: str, mode: str) -> Command:
        arguments = (self.lps, self.events, self.lookahead, self.remote, self.end)
        return [str(BUILD / "benchmarks" / kernel), mode, *map(str, arguments)]


WORKLOADS = {
    "small": Workload(128, 16, 0.1, 0.9, 0.5, 10000),
    "medium": Workload(8192, 16, 0.1, 0.9, 0.5, 150),
    "large": Workload(131072, 16, 0.1, 0.9, 0.5, 10),
    "zero": Workload(8192, 1, 0, 1, 0.25, 2400),
    "ties": Workload(8192, 16, 1, 0, 0.5, 150),
}
MODES = {"sequential": ["--sync=sequential"], "optimistic": ["--sync=optimistic", "--threads=2"]}
TWO_FIXED_THREADS = ["--threads=2", "--fixed-layout"]  # For experiments on the protocols themselves.
CONSERVATIVE = ["--sync=conservative", "--threads=2"]
ON_ONE_HOST = ["mpirun", "--allow-run-as-root", "-np", "2"]


@dataclass(frozen=True)
class Settings:
    rounds: int
    scale: float
    netlist: Sequence[str]
    network: Sequence[str]
    work: Sequence[float]
    peers: Path | None
    write: bool

    def workload(self, name: str) -> Workload:
        return replace(WORKLOADS[name], end=WORKLOADS[name].end * self.scale)


def program(path: str, *flags: str) -> Command:
    return [str(BUILD / path), *flags, "--quiet", "--json=-"]


def example(line: str) -> Command:
    name, *flags = line.split()
    return program(f"examples/{name}", *flags)


def report(command: Command) -> Report:
    # A child of this interpreter would start with its peak memory. A shell's is small.
    through_shell = ["sh", "-c", 'timeout 900 "$@"; exit', "sh"]
    began = time.perf_counter()
    ended = subprocess.run(through_shell + command, capture_output=True, text=True)
    wall = time.perf_counter() - began
    if ended.returncode != 0:
        sys.exit(f"{shlex.join(command)} ended with status {ended.returncode}\n{ended.stderr}")
    result: Report = json.loads(ended.stdout)
    return result | {"rate": result["committed"] / wall, "wall": wall}


def predictions(commands: Iterable[Command]) -> list[Report]:
    """Runs on virtual workers do not depend on the real clock, so they can share the machine."""
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return list(pool.map(report, commands))


def alternate(commands: Sequence[Command], rounds: int) -> list[list[float]]:
    """The rates of each command, round by round."""
    rates = [[report(command)["rate"] for command in commands] for _ in range(rounds)]
    return [list(column) for column in zip(*rates, strict=True)]


def quotients(rates: Sequence[float], baseline: Sequence[float]) -> list[float]:
    return [a / b for a, b in zip(rates, baseline, strict=True)]


def ratio(rates: Sequence[float], baseline: Sequence[float], *, digits: int = 2) -> str:
    ratios = quotients(rates, baseline)
    return f"{statistics.median(ratios):.{digits}f} ({min(ratios):.{digits}f}-{max(ratios):.{digits}f})"


def millions(rates: Sequence[float]) -> str:
    return f"{statistics.median(rates) / 1e6:.1f}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(row) + " |", flush=True)
