"""The comparisons of GVT algorithms and triggers by Mikida and Kale, and by Perumalla, Park and Tipparaju."""

import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import machine
import plots
from harness import TWO_FIXED_THREADS, TWO_HOSTS, Command, Report, Settings, example, predictions, ratio, report, table

Runner = Callable[[Iterable[Command]], list[Report]]


@dataclass(frozen=True)
class Model:
    line: str
    real: str  # The size for two threads.
    virtual: str
    leashes: Sequence[float]


@dataclass(frozen=True)
class Configuration:
    model: Model
    preset: str
    efficiencies: Sequence[int]  # The paper's Table 1, in per cent.
    saving: int  # Its Table 2.

    def __str__(self) -> str:
        return f"{self.model.line} {self.preset}"

    def command(self, size: str) -> Command:
        return example(f"{self.model.line} --preset={self.preset} {size} --sync=optimistic --window=none")


WORKERS = 256
PHOLD = Model("phold", "--lps=128 --end=100", f"--lps={64 * WORKERS} --end=6", (0.1, 0.2, 0.4))
DRAGONFLY = Model("dragonfly", "--duration=10000", "--routers-per-group=8 --duration=3000", (20, 60, 180))
TRAFFIC = Model("traffic", "--side=32 --cars=16384", "--side=48 --cars=16384", (10, 20, 60))
COUNTS = (16, 64, 256)
MIKIDA = [
    Configuration(PHOLD, "base", (97, 98, 95, 95), 16),
    Configuration(PHOLD, "work", (75, 76, 52, 52), 5),
    Configuration(PHOLD, "event", (54, 84, 60, 60), 8),
    Configuration(PHOLD, "combo", (54, 93, 31, 31), 2),
    Configuration(DRAGONFLY, "uniform", (74, 62, 36, 36), -11),
    Configuration(DRAGONFLY, "worst", (39, 91, 2, 2), 35),
    Configuration(DRAGONFLY, "transpose", (31, 85, 27, 27), 27),
    Configuration(DRAGONFLY, "neighbor", (68, 93, 67, 67), 53),
    Configuration(TRAFFIC, "base", (46, 96, 54, 55), 21),
    Configuration(TRAFFIC, "src", (12, 97, 16, 16), 6),
    Configuration(TRAFFIC, "dest", (51, 96, 52, 52), 14),
    Configuration(TRAFFIC, "route", (11, 97, 15, 15), 6),
]


def seconds(run: Report) -> float:
    return float(run.get("virtual_seconds") or run["seconds"])


def mikida_row(each: Configuration, command: Command, run_all: Runner) -> list[str]:
    """Each trigger has the setting that is fastest under the synchronous algorithm."""

    def under(gvt: str, trigger: str) -> Command:
        return [*command, f"--gvt={gvt}", f"--trigger={trigger}"]

    def fastest(kind: str, values: Sequence[float]) -> tuple[str, Report]:
        triggers = [f"{kind}:{value}" for value in values]
        runs = run_all(under("synchronous", trigger) for trigger in triggers)
        return min(zip(triggers, runs, strict=True), key=lambda pair: seconds(pair[1]))

    (count, by_count), (leash, by_leash) = fastest("count", COUNTS), fastest("leash", each.model.leashes)
    *continuous, asynchronous = run_all(
        [under("continuous", count), under("continuous", leash), under("async-reduction", leash)]
    )
    runs = zip([by_count, by_leash, *continuous], each.efficiencies, strict=True)
    saving = 1 - asynchronous["blocked_seconds"]["mean"] / by_leash["blocked_seconds"]["mean"]
    return [
        str(each),
        f"{count.partition(':')[2]}, {leash.partition(':')[2]}",
        *(f"{100 * run['efficiency']:.0f} *{paper}*" for run, paper in runs),
        f"{100 * saving:.0f} *{each.saving}*",
    ]


def mikida(settings: Settings) -> None:
    def medians(commands: Iterable[Command]) -> list[Report]:
        commands = list(commands)
        rounds = [[report(command) for command in commands] for _ in range(settings.rounds)]
        return [sorted(runs, key=seconds)[len(runs) // 2] for runs in zip(*rounds, strict=True)]

    def real(each: Configuration) -> list[str]:
        return mikida_row(each, [*each.command(each.model.real), *TWO_FIXED_THREADS], medians)

    def virtual(each: Configuration) -> list[str]:
        # The presets' own work is charged on top of the kernel's cost.
        plain = f"{each.model.line} {each.model.real}"
        layout = machine.virtual(WORKERS, 32, machine.event_cost(*example(plain)))
        return mikida_row(each, each.command(each.model.virtual) + layout, predictions)

    columns = [f"{gvt}, {trigger}" for gvt in ("Synchronous", "Continuous") for trigger in ("count", "leash")]
    for heading, row in (("2 threads", real), (f"{WORKERS} workers, simulated", virtual)):
        table([heading, "Count, leash", *columns, "Blocked time saved"], map(row, MIKIDA))


def perumalla(settings: Settings) -> None:
    modes = ("synchronous", "butterfly", "one-sided")
    cases = [(sync, lookahead) for sync in ("conservative", "optimistic") for lookahead in (0.01, 0.1, 0.5, 1)]

    def commands(size: str, sync: str, lookahead: float) -> list[Command]:
        line = f"phold --preset=reach-100x100 {size} --sync={sync} --lookahead={lookahead}"
        return [example(f"{line} --gvt={mode}") for mode in modes]

    def row(sync: str, lookahead: float) -> list[str]:
        on_hosts = commands(f"--parts=2 --end={20 + 200 * lookahead} --threads=1", sync, lookahead)
        rounds = [[report(TWO_HOSTS + each)["event_rate"] for each in on_hosts] for _ in range(settings.rounds)]
        blocking, *others = zip(*rounds, strict=True)
        cost = machine.event_cost(*example("phold --preset=reach-100x100"))
        size = f"--parts=2048 --events=10 --end={min(20 * lookahead, 2)}"
        first, *rest = predictions(each + machine.virtual(2048, 12, cost) for each in commands(size, sync, lookahead))
        for mode, rates, run in zip(modes[1:], others, rest, strict=True):
            gains[f"{mode}, 2 hosts"][f"{sync[:4]}. {lookahead}"] = [
                a / b for a, b in zip(rates, blocking, strict=True)
            ]
            gains[f"{mode}, simulated"][f"{sync[:4]}. {lookahead}"] = [seconds(first) / seconds(run)]
        return [
            f"{sync}, {lookahead}",
            f"{statistics.median(blocking) / 1e6:.1f}",
            *(ratio(rates, blocking) for rates in others),
            f"{first['gvt_rounds'] / min(20 * lookahead, 2):.1f}",
            *(f"{seconds(first) / seconds(run):.2f}" for run in rest),
        ]

    gains: plots.Bars = {f"{mode}, {where}": {} for where in ("2 hosts", "simulated") for mode in modes[1:]}
    real = ["2 hosts: synchronous, M/s", "Butterfly", "One-sided"]
    virtual = ["2,048 simulated: rounds a time unit", "Butterfly", "One-sided"]
    table(["Protocol, lookahead", *real, *virtual], (row(*case) for case in cases))
    plots.bars(settings, "perumalla", "Rate against synchronous GVT", gains)
