#!/usr/bin/env python3
"""Measures two nodes, and prints the costs of virtual workers that behave like them, as a file for --config.

LAUNCHER starts one rank on each of two nodes that see this checkout, such as: mpirun -np 2 --map-by node

It runs PHOLD there in a few ways, each of which depends mostly on one cost. Then it looks for the costs under which
virtual workers take the same times. That takes about a minute.
"""

import argparse
import subprocess
import sys
from collections.abc import Mapping, Sequence

from harness import ROOT, WORKLOADS, Command, Report, example, report

Costs = dict[str, float]

EMPTY_ROUNDS = example("phold --lps=2 --events=1 --lookahead=1 --mean=0 --remote=0 --end=30000 --sync=conservative")


def medium(**changes: float | str) -> Command:
    """The workload that calibrates."""
    flags = vars(WORKLOADS["medium"]) | changes
    return example("phold " + " ".join(f"--{name}={value}" for name, value in flags.items()))


# By the cost that decides its time, in the order in which those are fitted.
RUNS = {
    "event-cost": medium(remote=0),
    "message-cost": medium(end=10, consolidation=0),
    "latency": EMPTY_ROUNDS,
    "byte-cost": medium(remote=1),
}
ROLLING_BACK = medium(end=50, window=4, trigger="count:100000")
COMMANDS = [*RUNS.values(), medium(), ROLLING_BACK]
FIRST_GUESS = {"event-cost": 50e-9, "message-cost": 1e-6, "latency": 2e-6, "byte-cost": 0.1e-9}


def flags(costs: Mapping[str, float]) -> Command:
    return [f"--virtual-{name}={value:.3g}" for name, value in costs.items()]


def on_ranks(launcher: Sequence[str], commands: Sequence[Command]) -> list[Command]:
    return [[*launcher, *each, "--threads=1"] for each in commands]


def measure(commands: Sequence[Command], rounds: int) -> list[Sequence[Report]]:
    """The runs of each command. They alternate, so that a drift of the machine's speed meets all alike."""
    return list(zip(*([report(each) for each in commands] for _ in range(rounds)), strict=True))


def predict(command: Command, costs: Costs) -> float:
    return float(report([*command, "--virtual-workers=2", "--virtual-node-size=1", *flags(costs)])["virtual_seconds"])


def fit(name: str, seconds: float, costs: Costs) -> float:
    """One step of the secant method. The time is nearly linear in the cost."""
    low, step = costs[name], FIRST_GUESS[name]
    at_low, at_high = (predict(RUNS[name], costs | {name: value}) for value in (low, low + step))
    return max(low + step * (seconds - at_low) / (at_high - at_low), 0) if at_high > at_low else low


def busy_seconds(run: Report) -> float:
    return float(2 * (run["seconds"] - run["blocked_seconds"]["mean"]))


def calibrate(measured: Sequence[Sequence[Report]], bandwidth: float = 5e9) -> Costs:
    """From the runs of `COMMANDS`, by those with the median time."""
    *fitted, usual, rolling = (sorted(each, key=lambda run: run["seconds"])[len(each) // 2] for each in measured)
    real = dict(zip(RUNS, fitted, strict=True))
    costs = FIRST_GUESS | {"bandwidth": bandwidth}
    # Virtual workers neither poll while they wait nor roll back just as real ones do, so these two follow from counts.
    undone = rolling["executed"] - rolling["committed"]
    if undone > rolling["executed"] / 100:
        for_events = busy_seconds(usual) * rolling["executed"] / usual["executed"]
        costs["undo-cost"] = max(busy_seconds(rolling) - for_events, 0) / undone
    idle = real["latency"]
    for _ in range(3):
        for_messages = 2 * idle["messages"] * costs["message-cost"]
        costs["probe-cost"] = max(2 * idle["seconds"] - for_messages, 0) / idle["probes"]
        for name, run in real.items():
            costs[name] = fit(name, run["seconds"], costs)
    return costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rounds", type=int, default=5, help="real runs of each kind")
    parser.add_argument("--bandwidth", type=float, default=5e9, help="of a node's link, in bytes a second")
    parser.add_argument("launcher", metavar="LAUNCHER", nargs=argparse.REMAINDER)
    arguments = parser.parse_args()
    if not arguments.launcher or arguments.rounds < 1 or not arguments.bandwidth >= 1:
        parser.error("it needs a launcher, and positive --rounds and --bandwidth")
    subprocess.run([ROOT / "dev", "build", "phold"], check=True)
    if (ranks := report(on_ranks(arguments.launcher, [EMPTY_ROUNDS])[0])["ranks"]) != 2:
        sys.exit(f"the launcher must start 2 ranks, and has started {ranks}")
    measured = measure(on_ranks(arguments.launcher, COMMANDS), arguments.rounds)
    for name, value in calibrate(measured, arguments.bandwidth).items():
        print(f"virtual-{name} = {value:.3g}")


if __name__ == "__main__":
    main()
