"""Measures this machine's costs for virtual workers, and checks their predictions against real runs."""

import functools
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from harness import TWO_FIXED_THREADS, TWO_HOSTS, Command, Settings, program, ratio, report, table


@dataclass(frozen=True)
class Link:
    """Between two hosts, in seconds."""

    latency: float

    def __str__(self) -> str:
        return f"{1e6 * self.latency:.0f} µs between nodes"

    def flags(self) -> Command:
        return [f"--virtual-latency={self.latency:.3g}"]


@functools.cache
def link() -> Link:
    """A trial of a GVT round between two idle workers takes one latency."""
    command = TWO_HOSTS + program("benchmarks/probes", "--model=ping-pong", "--end=10000", "--threads=1")
    runs = [report([*command, "--sync=conservative"]) for _ in range(3)]
    return Link(statistics.median(run["seconds"] / run["gvt_trials"] for run in runs))


@functools.cache
def event_cost(*command: str) -> float:
    """Seconds for an executed event, on two threads and without their waits."""
    runs = [report([*command, *TWO_FIXED_THREADS]) for _ in range(3)]
    costs: list[float] = [2 * (run["seconds"] - run["blocked_seconds"]["mean"]) / run["executed"] for run in runs]
    return statistics.median(costs)


def virtual(workers: int, node_size: int, cost: float) -> Command:
    layout = [f"--virtual-workers={workers}", f"--virtual-node-size={node_size}"]
    return [*layout, f"--virtual-event-cost={cost:.3g}", *link().flags()]


def cost_model(settings: Settings) -> None:
    def row(name: str, protocol: str) -> Sequence[str]:
        command = settings.workload(name).phold(f"--sync={protocol}")
        cost = event_cost(*command)
        cells = [f"{name}, {protocol}", f"{1e9 * cost:.0f}"]
        for node_size, real in ((2, [*command, *TWO_FIXED_THREADS]), (1, [*TWO_HOSTS, *command, "--threads=1"])):
            predicted = report(command + virtual(2, node_size, cost))["virtual_seconds"]
            measured = [report(real)["seconds"] for _ in range(settings.rounds)]
            cells += [f"{statistics.median(measured):.2f}", ratio([predicted] * len(measured), measured)]
        return cells

    cases = [(name, protocol) for name in ("small", "medium") for protocol in ("conservative", "optimistic")]
    header = ["Workload", "Event, ns", "2 threads, s", "Predicted over that", "2 hosts, s", "Predicted over that"]
    table(header, (row(*case) for case in [*cases, ("zero", "optimistic")]))
    print(f"\nCalibrated: {link()}.")
