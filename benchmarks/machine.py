"""Calibrates virtual workers on this machine, and checks their predictions against real runs."""

import functools
import statistics
from collections.abc import Sequence
from dataclasses import replace

from calibrate import Costs, busy_seconds, calibrate, flags, predict
from harness import TWO_FIXED_THREADS, TWO_HOSTS, Command, Settings, example, ratio, report, table

OTHER_MODELS = [
    ("dragonfly --duration=200000", "dragonfly --duration=50000"),
    ("traffic --side=64 --cars=131072", "traffic --side=64 --cars=131072"),
]


@functools.cache
def two_hosts() -> Costs:
    return calibrate(TWO_HOSTS)


def event_cost(command: Command) -> float:
    """Seconds for an executed event, on two threads and without their waits."""
    runs = [report([*command, *TWO_FIXED_THREADS]) for _ in range(3)]
    costs: list[float] = [busy_seconds(run) / run["executed"] for run in runs]
    return statistics.median(costs)


def virtual(workers: int, node_size: int) -> Command:
    return [f"--virtual-workers={workers}", f"--virtual-node-size={node_size}"]


def cost_model(settings: Settings) -> None:
    def row(title: str, command: Command, shorter: Command, own_costs: Costs) -> Sequence[str]:
        cells = [title]
        for each in (command, [*shorter, "--consolidation=0"]):
            predicted = predict(each, two_hosts() | own_costs)
            measured = [report([*TWO_HOSTS, *each, "--threads=1"])["seconds"] for _ in range(settings.rounds)]
            cells += [f"{statistics.median(measured):.2f}", ratio([predicted] * len(measured), measured)]
        return cells

    def phold(name: str, protocol: str) -> Sequence[str]:
        whole = settings.workload(name)
        command, shorter = (each.phold(f"--sync={protocol}") for each in (whole, replace(whole, end=whole.end / 8)))
        return row(f"{name}, {protocol}", command, shorter, {})

    def other(line: str, shorter: str) -> Sequence[str]:
        cost = event_cost(example(line))
        return row(f"`{line}`, {1e9 * cost:.0f} ns an event", example(line), example(shorter), {"event-cost": cost})

    cases = [(name, protocol) for name in ("small", "ties") for protocol in ("conservative", "optimistic")]
    rows = [phold(*case) for case in [*cases, ("zero", "optimistic")]]
    rows += [other(line, shorter) for line, shorter in OTHER_MODELS]
    table(["Workload", "2 hosts, s", "Predicted over that", "`--consolidation 0`, s", "Predicted over that"], rows)
    print(f"\nCalibrated: `{' '.join(flags(two_hosts()))}`.")
