"""The papers' experiments on balancing, partitioning and virtual MPI."""

import tempfile
from collections.abc import Sequence

from harness import TWO_HOSTS, Command, Report, Settings, alternate, example, predictions, program, ratio, report, table


def balance(settings: Settings) -> None:
    def row(model: str, flags: str) -> list[str]:
        commands = [example(f"{model} --threads=2 {each}") for each in (flags, "--fixed-layout")]
        return [f"`{model}`", f"`{flags}`", ratio(*alternate(commands, settings.rounds))]

    cases = [
        ("phold --preset=work", "--balance=greedy --load=cpu"),
        ("phold --preset=combo", "--balance=greedy --load=cpu"),
        ("phold --lps=8192 --end=150", "--balance=greedy"),
    ]
    table(["Model", "Balancer", "Against none"], (row(*case) for case in cases))


def virtual_balance(_settings: Settings) -> None:
    """Simulated, so one run of each is exact."""

    def compare(model: str, choices: Sequence[str]) -> None:
        def row(flags: str, run: Report) -> list[str]:
            crossing = (run["regional_events"] + run["remote_events"]) / run["executed"]
            figures = (f"{run['efficiency']:.3f}", f"{1e3 * run['virtual_seconds']:.1f}", f"{crossing:.0%}")
            return [flags or "none", *figures, f"{run['migrations']:,}"]

        runs = predictions(example(f"{model} --virtual-workers=64 --virtual-node-size=4 {each}") for each in choices)
        header = [f"`{model}`", "Efficiency", "Predicted ms", "Events that leave their worker", "LPs moved"]
        table(header, map(row, choices, runs))

    for preset in ("work", "event"):
        by_metric = [f"--balance=gossip --balance-at=6 --load={load}" for load in ("cpu", "committed")]
        compare(f"phold --preset={preset} --lps=2048 --end=30 --window=none", ["", *by_metric])
    strategies = ("greedy", "gossip", "locality", "gossip-locality")
    for model, period in (
        ("traffic --preset=route --side=96 --cars=147456 --virtual-event-cost=1e-6", 400),
        ("epidemic --regions=64 --locations=40 --people=100 --infected=100 --hours=300 --virtual-event-cost=1e-5", 50),
    ):
        compare(model, ["", *(f"--balance={each} --balance-every={period}" for each in strategies)])


def processes(_settings: Settings) -> None:
    """The bytes of each are the peak, less that of a run with two, over their number."""

    def row(name: str, flag: str, count: int, each: int, *flags: str) -> list[str]:
        run, least = (report(program(f"examples/{name}", f"{flag}={n}", "--threads=2", *flags)) for n in (count, 2))
        growth = run["peak_memory_bytes"] - least["peak_memory_bytes"]
        return [
            f"`{' '.join((name, *flags))}`",
            f"{count * each:,}",
            f"{run['rate'] / 1e6:.2f}",
            f"{run['peak_memory_bytes'] / 1e6:.0f}",
            f"{growth / count / each:,.0f}",
        ]

    cases = [
        *(("virtual_mpi_barrier", "--virtual-ranks", n, 1, f"--args={k}") for n, k in ((256, 2000), (2048, 200))),
        ("virtual_mpi_barrier", "--virtual-ranks", 100_000, 1, "--args=5"),
        *(("virtual_mpi_ping", "--virtual-ranks", n, 1, "--args=1024") for n in (256, 2048, 100_000)),
        ("queueing", "--stations", 500_000, 2, "--end=10"),
    ]
    table(["Program", "Ranks or processes", "M events/s", "Peak MB", "Bytes each"], (row(*case) for case in cases))


def partition(settings: Settings) -> None:
    model = "phold --preset=hierarchy --shuffle --lps=16384"
    with tempfile.NamedTemporaryFile() as graph:
        report([*example(f"{model} --end=10 --sync=sequential --load=committed"), "--record-load-graph", graph.name])

        def placed(flags: str) -> list[Command]:
            cuts = [[f"--placement={cut}", "--load-graph", graph.name] for cut in ("metis", "metis-flat")]
            return [example(f"{model} {flags}") + cut for cut in (*cuts, [])]

        def row(ranks: int, threads: int) -> list[str]:
            layout = f"--end=10 --sync=conservative --virtual-workers={ranks * threads} --virtual-node-size={threads}"
            return [f"{ranks} x {threads}", *(f"{report(each)['remote_events']:,}" for each in placed(layout))]

        layouts = ((2, 4), (3, 8), (6, 4), (8, 6), (8, 8))
        table(["Ranks x threads", "Two-level", "Flat", "Blocks"], (row(*layout) for layout in layouts))
        commands = [TWO_HOSTS + each for each in placed("--end=200 --threads=3")]
        two_level, flat, blocks = alternate(commands, settings.rounds)
        print(
            f"\nOn 2 hosts x 3, two-level against flat: {ratio(two_level, flat)}; blocks: {ratio(two_level, blocks)}."
        )
