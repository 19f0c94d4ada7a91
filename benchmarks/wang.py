"""Regional against remote traffic, and threads against ranks, after Wang, Bahulkar, Ponomarev and Abu-Ghazaleh."""

from collections.abc import Callable

import machine
from harness import (
    ON_ONE_HOST,
    TWO_FIXED_THREADS,
    TWO_HOSTS,
    Command,
    Report,
    Settings,
    example,
    predictions,
    ratio,
    report,
    table,
)

SHARES = range(0, 101, 20)
# The paper's Tables 2 and 3. A row is a share of regional events, and a column one of remote events.
SECONDS = [
    [7.3, 44.7, 70.3, 95.6, 117.5, 141],
    [10.9, 44.4, 70.7, 95, 117.5],
    [12.3, 44.9, 71.2, 95.4],
    [12.8, 45.5, 71.9],
    [14.3, 47.3],
    [15.3],
]
REMOTE_ROLLBACKS: list[list[float]] = [
    [0, 100, 100, 100, 100, 100],
    [0, 72.5, 82.3, 86, 87.3],
    [0, 58.5, 70, 75.5],
    [0, 48.9, 60.6],
    [0, 41.9],
    [0],
]


def tiers(flags: str, regional: int, remote: int) -> Command:
    return example(f"phold --preset=tiers {flags} --regional={regional / 100} --remote={remote / 100}")


def remote_share(run: Report) -> str:
    return f"{100 * run['remote_rollbacks'] / max(run['remote_rollbacks'] + run['regional_rollbacks'], 1):.0f}"


def simulated() -> None:
    """Four nodes of eight threads, as in the paper."""
    cost = machine.event_cost(*example("phold --lps=2000 --end=400"))
    size = "--full --events=2 --end=30"
    cells = [(regional, remote) for regional in SHARES for remote in SHARES if regional + remote <= 100]
    on_threads = predictions(tiers(size, *cell) + machine.virtual(32, 8, cost) for cell in cells)
    runs = dict(zip(cells, on_threads, strict=True))

    def triangle(title: str, ours: Callable[[Report], str], theirs: Callable[[int, int], str]) -> None:
        def cell(regional: int, remote: int) -> str:
            run = runs.get((regional, remote))
            return f"{ours(run)} *{theirs(regional // 20, remote // 20)}*" if run else ""

        rows = ([f"{regional}% regional", *(cell(regional, remote) for remote in SHARES)] for regional in SHARES)
        table([title, "0% remote", *(f"{remote}%" for remote in SHARES[1:])], rows)

    triangle(
        "Time against the first cell, simulated",
        lambda run: f"{run['virtual_seconds'] / runs[0, 0]['virtual_seconds']:.1f}",
        lambda row, column: f"{SECONDS[row][column] / SECONDS[0][0]:.1f}",
    )
    triangle(
        "Remote share of rollbacks in %, simulated",
        remote_share,
        lambda row, column: f"{REMOTE_ROLLBACKS[row][column]:.0f}",
    )
    on_ranks = predictions(tiers(size, 20, remote) + machine.virtual(32, 1, cost) for remote in (20, 80))
    gains = [
        run["virtual_seconds"] / runs[20, at]["virtual_seconds"] for at, run in zip((20, 80), on_ranks, strict=True)
    ]
    print(f"\nSimulated, threads against a node for each core: {gains[0]:.2f} at 20% remote and {gains[1]:.2f} at 80%.")


def real(settings: Settings) -> None:
    """With two cores, the two parts are regional on threads and remote on hosts."""

    def row(share: int) -> list[str]:
        command = tiers("--lps=2000 --parts=2 --parts-per-node=1 --events=2 --end=2000", 0, share)
        layouts = [
            [*command, *TWO_FIXED_THREADS],
            *([*start, *command, "--threads=1"] for start in (ON_ONE_HOST, TWO_HOSTS)),
        ]
        rounds = [[report(layout)["seconds"] for layout in layouts] for _ in range(settings.rounds)]
        threads, ranks, hosts = zip(*rounds, strict=True)
        first.extend([] if first else threads)
        return [f"{share}%", *(ratio(each, first) for each in (threads, ranks, hosts))]

    first: list[float] = []
    table(
        ["Time against the first cell, by the share that crosses", "2 threads", "2 ranks", "2 hosts"], map(row, SHARES)
    )


def traffic(settings: Settings) -> None:
    simulated()
    real(settings)
