#!/usr/bin/env python3
"""Profiles the rollbacks of torus PHOLD over a Sobol sequence of configurations, as Rao does, and tests his findings.

Run it again after an interruption, and it goes on where it was.
"""

import argparse
import json
import math
import statistics
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from harness import BUILD, ROOT, Settings, program, report, table

Dimension = Callable[[float], str]


def whole(flag: str, least: int, most: int) -> Dimension:
    return lambda share: f"--{flag}={min(least + int(share * (most - least + 1)), most)}"


def real(flag: str, least: float, most: float) -> Dimension:
    return lambda share: f"--{flag}={least + share * (most - least):.3f}"


def one_of(flag: str, *values: str) -> Dimension:
    return lambda share: f"--{flag}={values[min(int(share * len(values)), len(values) - 1)]}"


# The paper's parameters, on a torus that is smaller than its 2,500 to 250,000 LPs.
MODEL = [
    whole("rows", 12, 32),
    whole("columns", 12, 32),
    whole("events", 1, 10),
    whole("end", 300, 1000),
    one_of("delay-distribution", "uniform", "poisson", "exponential"),
    whole("delay", 1, 10),
    one_of("receiver-distribution", "uniform", "poisson", "exponential"),
    whole("receiver-range", 1, 5),
    real("self-events", 0, 0.75),
    whole("granularity", 0, 50),
    real("imbalance", -0.25, 0.25),
    whole("window", 10, 1000),
    one_of("queue", "three-tier", "ladder"),
]
LAYOUTS: dict[str, list[Dimension]] = {
    "threads": [lambda _: "--threads=2"],
    "virtual": [whole("virtual-workers", 2, 32), whole("virtual-node-size", 2, 8)],
}


def configurations(dimensions: Sequence[Dimension], count: int) -> list[list[str]]:
    command = [str(BUILD / "benchmarks/sobol"), str(len(dimensions)), str(count)]
    points = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    return [[draw(float(share)) for draw, share in zip(dimensions, point.split(), strict=True)] for point in points]


def replicate(folder: Path, flags: Sequence[str], seed: int) -> None:
    """A note of the flags marks a run as done."""
    note = folder / f"{seed}.flags"
    command = ["--preset=torus", *flags, f"--seed={seed}"]
    if note.exists() and note.read_text().split() == command:
        return
    note.unlink(missing_ok=True)
    report(program("examples/phold", *command, f"--rollback-profile={folder / str(seed)}"))
    note.write_text(" ".join(command))


def shares(choices: Counter[str]) -> str:
    return ", ".join(f"{family} {count / choices.total():.0%}" for family, count in choices.most_common(3)) or "none"


def row(layout: str, measure: str, found: dict[str, Any]) -> list[str]:
    own = [each[measure] for each in found["configurations"] if each["lps_fitted"] > 0]
    within = [each["share_within"] for each in own if each["share_within"] is not None]
    top = found["mean_p"][measure]
    normal = top["fits"]["normal"]
    return [
        f"{layout}, {measure}",
        str(len(own)),
        f"{statistics.mean(within):.0%}" if within else "none",
        *(
            shares(sum((Counter(each[by]) for each in own), Counter[str]()))
            for by in ("by_likelihood", "by_standard_error")
        ),
        shares(Counter(each["geometric_p"]["by_likelihood"] for each in own)),
        normal.get("no_fit") or f"{normal['mean']['value']:.2f} ± {normal['sd']['value']:.2f}; {top['by_likelihood']}",
    ]


def separation(low: Sequence[str], high: Sequence[str]) -> tuple[float, str]:
    """Smirnov's statistic for a parameter's values in two groups, and which way the second leans.

    For names it is the greatest difference in one name's share.
    """
    if not low[0].lstrip("-")[0].isdigit():
        gaps = {name: high.count(name) / len(high) - low.count(name) / len(low) for name in sorted({*low, *high})}
        name = max(gaps, key=lambda each: abs(gaps[each]))
        return abs(gaps[name]), f"{'with' if gaps[name] > 0 else 'without'} {name}"

    def share_up_to(values: Sequence[str], limit: str) -> float:
        return sum(float(each) <= float(limit) for each in values) / len(values)

    gap = max((share_up_to(low, limit) - share_up_to(high, limit) for limit in [*low, *high]), key=abs)
    return abs(gap), "high" if gap > 0 else "low"


def drivers(measure: str, flags: Sequence[Sequence[str]], found: dict[str, Any]) -> str:
    """Generalised sensitivity analysis: the parameters that tell the half with the greater mean p from the other."""
    fits = (each[measure]["geometric_p"]["fits"]["normal"] for each in found["configurations"])
    ranked = sorted((fit["mean"]["value"], own) for fit, own in zip(fits, flags, strict=True) if "mean" in fit)
    low, high = ([own for _, own in half] for half in (ranked[: len(ranked) // 2], ranked[len(ranked) // 2 :]))
    if not low:
        return "none"
    critical = 1.63 * math.sqrt(1 / len(low) + 1 / len(high))  # At the level of 1%.
    strong = []
    for at, flag in enumerate(flags[0]):
        below, above = ([own[at].partition("=")[2] for own in half] for half in (low, high))
        gap, way = separation(below, above)
        if gap > critical:
            strong.append((gap, f"`{flag.partition('=')[0]}` {way} ({gap:.2f})"))
    return ", ".join(text for _, text in sorted(strong, reverse=True)) or "none"


def relations(layout: str, flags: Sequence[Sequence[str]], found: dict[str, Any]) -> list[str]:
    def mean(key: str) -> str:
        values = [each["correlation"][key] for each in found["configurations"] if each["correlation"][key] is not None]
        return f"{statistics.mean(values):.2f} ± {statistics.pstdev(values):.2f}" if values else "none"

    return [
        layout,
        mean("within_lps"),
        mean("of_means"),
        *(drivers(each, flags, found) for each in ("cycles", "length")),
    ]


def sweep(root: Path, count: int, replicates: int) -> None:
    rows, related = [], []
    for layout, dimensions in LAYOUTS.items():
        all_flags = configurations(MODEL + dimensions, count)
        folders = [root.resolve() / layout / f"{number:03}" for number in range(count)]
        for folder, flags in zip(folders, all_flags, strict=True):
            for seed in range(replicates):
                replicate(folder, flags, seed)
        summary = root / f"{layout}.json"
        subprocess.run(
            [BUILD / "examples/rollback_analysis", *folders, f"--json={summary}"], check=True, stdout=subprocess.DEVNULL
        )
        found = json.loads(summary.read_text())
        rows += [row(layout, measure, found) for measure in ("cycles", "length")]
        related.append(relations(layout, all_flags, found))
    levels = ["LPs, by likelihood", "LPs, by standard error", "The LPs' p, by likelihood", "Mean p: normal; likeliest"]
    table(["Measure", "Configurations", "Lags within", *levels], rows)
    correlations = ["Cycles with lengths: within an LP", "Of the LPs' means"]
    table(["Layout", *correlations, "The cycles' p is high with", "The lengths' p is high with"], related)


def rao(_settings: Settings) -> None:
    with tempfile.TemporaryDirectory() as folder:
        sweep(Path(folder), 100, 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the profiles and the analysis")
    parser.add_argument("--configurations", type=int, default=100)
    parser.add_argument("--replicates", type=int, default=3)
    arguments = parser.parse_args()
    subprocess.run([ROOT / "dev", "build", "phold", "rollback_analysis", "sobol"], check=True)
    sweep(arguments.folder, arguments.configurations, arguments.replicates)


if __name__ == "__main__":
    main()
