"""Calibrates virtual workers on this machine, and checks their predictions against real runs."""

import statistics
from dataclasses import replace

from calibrate import COMMANDS, Costs, busy_seconds, calibrate, flags, measure, predict
from harness import TWO_FIXED_THREADS, TWO_HOSTS, Command, Settings, example, ratio, report, table

OTHER_MODELS = [
    ("dragonfly --duration=100000", "dragonfly --duration=15000"),
    ("traffic --side=64 --cars=131072", "traffic --side=64 --cars=131072"),
]


def event_cost(command: Command) -> float:
    """Seconds for an executed event, on two threads and without their waits."""
    runs = [report([*command, *TWO_FIXED_THREADS]) for _ in range(3)]
    costs: list[float] = [busy_seconds(run) / run["executed"] for run in runs]
    return statistics.median(costs)


def virtual(workers: int, node_size: int) -> Command:
    return [f"--virtual-workers={workers}", f"--virtual-node-size={node_size}"]


def cost_model(settings: Settings) -> None:
    """Each case has a title, a command, a shorter one to run with no consolidation, and any costs of its own."""

    def phold(name: str, protocol: str) -> tuple[str, Command, Command, Costs]:
        whole = settings.workload(name)
        command, shorter = (replace(whole, end=whole.end / part).phold(f"--sync={protocol}") for part in (2, 24))
        return f"{name}, {protocol}", command, shorter, {}

    def other(line: str, shorter: str) -> tuple[str, Command, Command, Costs]:
        cost = event_cost(example(line))
        return f"`{line}`, {1e9 * cost:.0f} ns an event", example(line), example(shorter), {"event-cost": cost}

    cases = [phold(name, protocol) for name in ("small", "ties") for protocol in ("conservative", "optimistic")]
    cases += [phold("zero", "optimistic"), *(other(*each) for each in OTHER_MODELS)]
    pairs = [(command, [*shorter, "--consolidation=0"]) for _, command, shorter, _ in cases]
    measured = measure(TWO_HOSTS, [*COMMANDS, *(each for pair in pairs for each in pair)], settings.rounds)
    costs, checks = calibrate(measured[: len(COMMANDS)]), iter(measured[len(COMMANDS) :])

    def cells(command: Command, own_costs: Costs) -> list[str]:
        real = [run["seconds"] for run in next(checks)]
        return [f"{statistics.median(real):.2f}", ratio([predict(command, costs | own_costs)] * len(real), real)]

    rows = [[title, *cells(a, own), *cells(b, own)] for (title, *_, own), (a, b) in zip(cases, pairs, strict=True)]
    table(["Workload", "2 hosts, s", "Predicted over that", "`--consolidation 0`, s", "Predicted over that"], rows)
    print(f"\nCalibrated: `{' '.join(flags(costs))}`.")
