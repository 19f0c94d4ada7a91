"""Calibrates virtual workers on this machine, and checks their predictions against real runs."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

from calibrate import COMMANDS, busy_seconds, calibrate, flags, measure, on_ranks, predict
from harness import TWO_FIXED_THREADS, TWO_HOSTS, Command, Report, Settings, example, ratio, table


@dataclass(frozen=True)
class Case:
    title: str
    command: Command
    shorter: Command  # For the run with a message for each event.

    def on_hosts(self) -> list[Command]:
        return [self.command, [*self.shorter, "--consolidation=0"]]

    def real_runs(self) -> list[Command]:
        return [self.command + TWO_FIXED_THREADS, *on_ranks(TWO_HOSTS, self.on_hosts())]


def virtual(workers: int, node_size: int) -> Command:
    return [f"--virtual-workers={workers}", f"--virtual-node-size={node_size}"]


def cases(settings: Settings) -> list[Case]:
    def phold(name: str, protocol: str) -> Case:
        whole = settings.workload(name)
        commands = (replace(whole, end=whole.end / part).phold(f"--sync={protocol}") for part in (1, 24))
        return Case(f"{name}, {protocol}", *commands)

    def other(line: str, shorter: str) -> Case:
        return Case(f"`{line}`", example(line), example(shorter))

    return [
        *(phold(name, protocol) for name in ("small", "ties") for protocol in ("conservative", "optimistic")),
        phold("zero", "optimistic"),
        other("dragonfly --duration=200000", "dragonfly --duration=15000"),
        other("traffic --side=64 --cars=131072", "traffic --side=64 --cars=131072"),
    ]


def cost_model(settings: Settings) -> None:
    """An event's cost is that of the same workload on two threads, without their waits."""
    every = cases(settings)
    commands = [*on_ranks(TWO_HOSTS, COMMANDS), *(command for each in every for command in each.real_runs())]
    measured = iter(measure(commands, settings.rounds))
    costs = calibrate([next(measured) for _ in COMMANDS])

    def row(case: Case, on_threads: Sequence[Report], *on_hosts: Sequence[Report]) -> list[str]:
        event_cost = statistics.median(busy_seconds(run) / run["executed"] for run in on_threads)
        cells = [case.title, f"{1e9 * event_cost:.0f}"]
        for command, runs in zip(case.on_hosts(), on_hosts, strict=True):
            real, predicted = [run["seconds"] for run in runs], predict(command, costs | {"event-cost": event_cost})
            cells += [f"{statistics.median(real):.2f}", ratio([predicted] * len(real), real)]
        return cells

    header = [
        "Workload",
        "Event, ns",
        "2 hosts, s",
        "Predicted over that",
        "`--consolidation 0`, s",
        "Predicted over that",
    ]
    table(header, [row(each, *(next(measured) for _ in each.real_runs())) for each in every])
    print(f"\nCalibrated: `{' '.join(flags(costs))}`.")
