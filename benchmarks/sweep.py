#!/usr/bin/env python3
"""Profiles the rollbacks of torus PHOLD over a Sobol sequence of configurations, as Rao does, and tests his findings.

Run it again after an interruption, and it goes on where it was.
"""

import argparse
import json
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
            for by in ("by_standard_error", "by_likelihood")
        ),
        shares(Counter(each["geometric_p"]["by_likelihood"] for each in own)),
        normal.get("no_fit") or f"{normal['mean']['value']:.2f} ± {normal['sd']['value']:.2f}; {top['by_likelihood']}",
    ]


def sweep(root: Path, count: int, replicates: int) -> None:
    rows = []
    for layout, dimensions in LAYOUTS.items():
        folders = []
        for number, flags in enumerate(configurations(MODEL + dimensions, count)):
            folders.append(root.resolve() / layout / f"{number:03}")
            for seed in range(replicates):
                replicate(folders[-1], flags, seed)
        summary = root / f"{layout}.json"
        subprocess.run(
            [BUILD / "examples/rollback_analysis", *folders, f"--json={summary}"], check=True, stdout=subprocess.DEVNULL
        )
        rows += [row(layout, measure, json.loads(summary.read_text())) for measure in ("cycles", "length")]
    levels = ["LPs, by standard error", "LPs, by likelihood", "The LPs' p, by likelihood", "Mean p: normal; likeliest"]
    table(["Measure", "Configurations", "Lags within", *levels], rows)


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
