"""The comparisons of GVT algorithms and triggers by Mikida and Kale, and by Perumalla, Park and Tipparaju."""

import statistics
import sys
from collections.abc import Sequence
from dataclasses import dataclass

import machine
import plots
from harness import TWO_HOSTS, Command, Report, Settings, example, predictions, ratio, report, table


@dataclass(frozen=True)
class Model:
    name: str
    size: str
    leashes: Sequence[float]  # Each is longer than the lookahead, or nothing would be speculative.


@dataclass(frozen=True)
class Configuration:
    model: Model
    preset: str
    efficiencies: Sequence[int]  # The paper's Table 1, in per cent.
    saving: int  # Its Table 2.

    def command(self) -> Command:
        return example(f"{self.model.name} --preset={self.preset} {self.model.size}")


LAYOUT = [*machine.virtual(2048, 32), "--sync=optimistic", "--window=none"]
PHOLD = Model("phold", "--lps=32768 --end=3", (0.2, 0.4, 0.8))
DRAGONFLY = Model("dragonfly", "--routers-per-group=24 --duration=300", (40, 80, 160))
TRAFFIC = Model("traffic", "--side=256 --cars=262144 --end=400", (40, 80, 160))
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
    return float(run["virtual_seconds"])


def mikida_row(each: Configuration) -> list[str]:
    """Each trigger has the setting that is fastest under the synchronous algorithm."""

    def under(*choices: tuple[str, str]) -> list[Report]:
        runs = predictions([*each.command(), *LAYOUT, f"--gvt={gvt}", f"--trigger={when}"] for gvt, when in choices)
        if any((run["digest"], run["model"]) != (alone["digest"], alone["model"]) for run in runs):
            sys.exit(f"the answers of {each} differ")
        return runs

    alone = report([*each.command(), "--sync=sequential"])
    triggers = [*(f"count:{value}" for value in COUNTS), *(f"leash:{value}" for value in each.model.leashes)]
    halting = dict(zip(triggers, under(*(("synchronous", when) for when in triggers)), strict=True))
    count, leash = (
        min((when for when in triggers if when.startswith(kind)), key=lambda when: seconds(halting[when]))
        for kind in ("count", "leash")
    )
    *continuous, asynchronous = under(("continuous", count), ("continuous", leash), ("async-reduction", leash))
    runs = zip([halting[count], halting[leash], *continuous], each.efficiencies, strict=True)
    saving = 1 - asynchronous["blocked_seconds"]["mean"] / halting[leash]["blocked_seconds"]["mean"]
    return [
        f"{each.model.name} {each.preset}",
        f"{count.partition(':')[2]}, {leash.partition(':')[2]}",
        *(f"{100 * run['efficiency']:.0f} *{paper}*" for run, paper in runs),
        f"{round(100 * saving)} *{each.saving}*",
    ]


def mikida(_settings: Settings) -> None:
    columns = [f"{gvt}, {trigger}" for gvt in ("Synchronous", "Continuous") for trigger in ("count", "leash")]
    table(["Simulated", "Count, leash", *columns, "Blocked time saved"], map(mikida_row, MIKIDA))
    sizes = ", ".join(f"`{each.name} {each.size}`" for each in (PHOLD, DRAGONFLY, TRAFFIC))
    print(f"\nThe runs are {sizes}, each with `{' '.join(LAYOUT)}`.")


def perumalla(settings: Settings) -> None:
    modes = ("composite", "butterfly", "one-sided")
    cases = [(sync, lookahead) for sync in ("conservative", "optimistic") for lookahead in (0.01, 0.1, 0.5, 1)]

    def commands(size: str, sync: str, lookahead: float) -> list[Command]:
        line = f"phold --preset=reach-100x100 {size} --sync={sync} --lookahead={lookahead}"
        return [example(f"{line} --gvt={mode}") for mode in modes]

    def row(sync: str, lookahead: float) -> list[str]:
        on_hosts = commands(f"--parts=2 --end={20 + 200 * lookahead} --threads=1", sync, lookahead)
        rounds = [[report(TWO_HOSTS + each)["event_rate"] for each in on_hosts] for _ in range(settings.rounds)]
        blocking, *others = zip(*rounds, strict=True)
        size = f"--parts=2048 --events=2 --end={min(20 * lookahead, 2)}"
        first, *rest = predictions(each + machine.virtual(2048, 12) for each in commands(size, sync, lookahead))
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
    real = ["2 hosts: composite, M/s", "Butterfly", "One-sided"]
    virtual = ["2,048 simulated: rounds a time unit", "Butterfly", "One-sided"]
    table(["Protocol, lookahead", *real, *virtual], (row(*case) for case in cases))
    print(f"\nThe simulated runs have `--parts=2048 --events=2 {' '.join(machine.virtual(2048, 12))}`.")
    plots.bars(settings, "perumalla", "Rate against composite GVT", gains)
