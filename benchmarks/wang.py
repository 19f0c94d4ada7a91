"""Regional against remote traffic, and threads against ranks, after Wang, Bahulkar, Ponomarev and Abu-Ghazaleh."""

import statistics
from collections.abc import Callable, Sequence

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


# The paper's Gigabit Ethernet. An event costs about as much as in ROSS, and a message as much as over TCP.
CLUSTER = ["--virtual-latency=62e-6", "--virtual-bandwidth=125e6", "--virtual-event-cost=1e-6"]
CLUSTER += ["--virtual-message-cost=4e-6", "--virtual-probe-cost=2e-6"]
BASELINE = ["--consolidation=0", "--polling=1", "--communication=dedicated"]
SIZE = "--full --events=2 --end=15"


def simulated() -> None:
    """Four nodes of eight threads, as in the paper."""
    layout = [*machine.virtual(32, 8), *CLUSTER, *BASELINE]
    cells = [(regional, remote) for regional in SHARES for remote in SHARES if regional + remote <= 100]
    runs = dict(zip(cells, predictions(tiers(SIZE, *cell) + layout for cell in cells), strict=True))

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
    print(f"\nThe simulated runs have `{SIZE} {' '.join(layout)}`.")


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


CHANGES = {
    "None": BASELINE,
    "Consolidation up to 1,500 bytes": ["--consolidation=1500", *BASELINE[1:]],
    "Consolidation up to 32 KiB": BASELINE[1:],
    "Polling on every fourth turn": [BASELINE[0], "--polling=4", BASELINE[2]],
    "The workers talk, and no thread is dedicated": BASELINE[:2],
    "The defaults": [],
}


def consolidation(settings: Settings) -> None:
    """Each of the paper's changes alone, against its baseline."""

    def predicted(remote: int, node_size: int, changes: Sequence[Command]) -> list[Report]:
        layout = [*machine.virtual(32, node_size), *CLUSTER]
        return predictions(tiers(SIZE, 20, remote) + layout + each for each in changes)

    def cell(run: Report, baseline: Report) -> str:
        return f"{baseline['virtual_seconds'] / run['virtual_seconds']:.2f}, {run['events_per_message']:.1f}"

    def on_hosts(*layout: str) -> Command:
        command = tiers("--lps=4000 --parts=4 --parts-per-node=2 --events=2 --end=200", 20, 80)
        return [*TWO_HOSTS, *layout[:-1], *command, layout[-1]]

    def real_cell(runs: Sequence[Report]) -> str:
        rates, baseline = ([run["event_rate"] for run in each] for each in (runs, measured[0]))
        return f"{ratio(rates, baseline)}, {statistics.median(run['events_per_message'] for run in runs):.1f}"

    by_share = [predicted(remote, 8, list(CHANGES.values())) + predicted(remote, 1, [[]]) for remote in (20, 80)]
    commands = [*(on_hosts("--threads=2") + each for each in CHANGES.values()), on_hosts("-n", "2", "--threads=1")]
    measured = list(zip(*([report(each) for each in commands] for _ in range(settings.rounds)), strict=True))
    rows = (
        [title, *(cell(runs[at], runs[0]) for runs in by_share), real_cell(measured[at])]
        for at, title in enumerate([*CHANGES, "The defaults, with a rank for each worker"])
    )
    table(["Change: speed-up, events a message", "Simulated, 20% remote", "80% remote", "2 hosts of 2, 80%"], rows)


def many_threads(_settings: Settings) -> None:
    """What becomes of each worker's rate as a rank gets more of them."""
    model = "phold --preset=tiers --events=16 --regional=0.25 --remote=0.25 --end=2"

    def row(threads: int) -> list[str]:
        size = f"--lps={4096 * threads} --parts={4 * threads} --parts-per-node={threads}"
        command = example(f"{model} {size}") + machine.virtual(4 * threads, threads)
        runs = predictions([*command, f"--communication={each}"] for each in ("worker", "dedicated"))
        return [
            str(threads),
            *(f"{run['committed'] / run['virtual_seconds'] / run['workers'] / 1e6:.2f}" for run in runs),
        ]

    header = ["Threads on each of 4 ranks, simulated", "The workers talk, M/s each", "A thread is dedicated"]
    table(header, map(row, (2, 8, 16, 32, 64)))
    print(f"\nThe runs are `{model}`, with 1,024 LPs and a part for each worker.")
