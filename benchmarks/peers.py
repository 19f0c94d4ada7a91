"""The same PHOLD on other simulators, which are built elsewhere. `--peers FILE` gives their command lines in TOML:

    [Name]
    committed = 'Net Events Processed +(\\d+)'    # finds the count in what it prints
    modes.sequential = "/path/to/phold --lps={lps} --end={end}"
    modes.optimistic = "mpirun -np 2 /path/to/phold --lps={half_lps} --end={end}"

A line may name {lps}, {half_lps}, {events}, {lookahead}, {mean}, {delay} (the last two added), {remote} and {end}.
No shell reads it. It runs in a temporary folder, since some simulators leave files behind, so give absolute paths.
A short trial finds each simulator's best mode for a workload, and leaves out those that fail.
"""

import math
import re
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path

import plots
from harness import MODES, Settings, Workload, millions, ratio, report, table


@dataclass(frozen=True)
class Peer:
    name: str
    committed: re.Pattern[str]
    modes: dict[str, list[str]]

    def command(self, mode: str, load: Workload) -> list[str]:
        values = vars(load) | {"half_lps": load.lps // 2, "delay": load.lookahead + load.mean}
        return [word.format_map(values) for word in self.modes[mode]]

    def run(self, mode: str, load: Workload, patience: float) -> tuple[int, float] | None:
        """The committed events and their rate. None if it fails or hangs."""
        limited = ["timeout", "--kill-after=5", f"{patience:.1f}", *self.command(mode, load)]
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            ended = subprocess.run(
                limited, cwd=folder, capture_output=True, text=True, errors="replace", stdin=subprocess.DEVNULL
            )
            wall = time.perf_counter() - began
        found = self.committed.search(ended.stdout)
        if ended.returncode != 0 or not found:
            print(f"{self.name}, {mode}: status {ended.returncode} and no result", file=sys.stderr)
            return None
        return int(found[1]), int(found[1]) / wall

    def best_mode(self, load: Workload) -> tuple[str, float]:
        """With the seconds that it may need for the whole load."""
        best, seconds = "", 60.0
        for mode in self.modes:
            result = self.run(mode, replace(load, end=load.end / 4), seconds)
            if result and result[0] / result[1] < seconds:
                best, seconds = mode, result[0] / result[1]
        if not best:
            sys.exit(f"no mode of {self.name} runs {load}")
        return best, 12 * seconds + 5


def read(path: Path) -> list[Peer]:
    try:
        found = [
            Peer(name, re.compile(each["committed"]), {mode: shlex.split(line) for mode, line in each["modes"].items()})
            for name, each in tomllib.loads(path.read_text("utf-8-sig")).items()
        ]
        for peer in found:
            if peer.committed.groups != 1:
                raise ValueError(f"the pattern of {peer.name} needs one group, around the count")
            for mode in peer.modes:
                if not peer.command(mode, Workload(2, 1, 0, 1, 0, 1)):
                    raise ValueError(f"the command line of {peer.name}, {mode} is empty")
    except KeyError as key:
        sys.exit(f"{path}: {key} is missing or unknown")
    except (OSError, ValueError, TypeError, AttributeError, re.error) as cause:
        sys.exit(f"{path}: {cause}")
    return found or sys.exit(f"{path} names no simulator")


def compare(settings: Settings) -> None:
    assert settings.peers
    peers = read(settings.peers)
    bars: plots.Bars = {name: {} for name in ("pdes", *(peer.name for peer in peers))}
    errors: list[float] = []
    lost: list[str] = []

    def row(name: str) -> list[str]:
        load = settings.workload(name)
        modes = [peer.best_mode(load) for peer in peers]
        ours: list[float] = []
        theirs: list[list[float]] = [[] for _ in peers]
        for _ in range(settings.rounds):
            own = report(load.phold(*MODES["optimistic"]))
            ours.append(own["rate"])
            for peer, (mode, patience), rates in zip(peers, modes, theirs, strict=True):
                count, rate = peer.run(mode, load, patience) or (0, 0)
                rates.append(rate)
                if not count:
                    lost.append(f"{peer.name} on {name}")
                    continue
                # A token's hops are a renewal process. Their variance is their number times a delay's relative one.
                deviation = math.sqrt(2 * own["committed"]) * load.mean / (load.lookahead + load.mean)
                errors.append(abs(count - own["committed"]) / deviation)
                if errors[-1] > 5:
                    sys.exit(f"{peer.name} commits {count} events on {name}, and pdes {own['committed']}")
        ended = [[rate for rate in rates if rate] or [0] for rates in theirs]
        for label, rates in zip(bars, [ours, *ended], strict=True):
            bars[label][name] = [rate / 1e6 for rate in rates]
        best = max(range(len(peers)), key=lambda at: statistics.median(ended[at]))
        own_rates, best_rates = zip(*(pair for pair in zip(ours, theirs[best], strict=True) if pair[1]), strict=True)
        cells = (f"{statistics.median(rates) / 1e6:.2f}, {mode}" for rates, (mode, _) in zip(ended, modes, strict=True))
        return [name, millions(ours), *cells, ratio(own_rates, best_rates, digits=1)]

    header = ["Workload", *(f"{name}, M/s" for name in bars), "Against the best"]
    table(header, map(row, ("small", "medium", "large", "zero")))
    print(f"\nThe committed counts differ from ours by at most {max(errors):.1f} standard deviations.")
    if lost:
        print(f"Runs that failed or hung, and are left out: {', '.join(lost)}.")
    plots.bars(settings, "peers", "Millions of committed events a second", bars)
