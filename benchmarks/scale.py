"""What grows with the number of workers, on virtual ones, and with that of ranks, on threads that stand for them."""

import os
import subprocess

import machine
import plots
from harness import BUILD, ROOT, Settings, example, report, table


def workers(settings: Settings) -> None:
    curves: dict[str, dict[int, float]] = {"Memory, KB": {}, "Start and end, µs": {}, "Running, µs a round": {}}

    def row(count: int) -> list[str]:
        def run(end: float, *flags: str) -> dict[str, float]:
            model = example(f"phold --lps={8 * count} --events=2 --end={end}")
            return report([*model, *machine.virtual(count, 32), *flags])

        empty, whole, butterfly = run(0), run(2), run(2, "--gvt=butterfly")
        each = (
            whole["peak_memory_bytes"] / 1e3 / count,
            1e6 * empty["wall"] / count,
            1e6 * (whole["wall"] - empty["wall"]) / whole["gvt_rounds"] / count,
        )
        for curve, value in zip(curves.values(), each, strict=True):
            curve[count] = value
        rounds = (1e6 * found["virtual_seconds"] / found["gvt_rounds"] for found in (whole, butterfly))
        return [f"{count:,}", *(f"{value:.0f}" for value in (*each, *rounds))]

    header = ["Workers", *curves, "A continuous round, predicted µs", "A butterfly round"]
    table(header, map(row, (1000, 10_000, 100_000)))
    plots.lines(settings, "scale", "Real cost for each virtual worker", "Workers", {"": curves})


def ranks(_settings: Settings) -> None:
    """test/cluster/scale.cpp has the model, and counts."""

    def costs(count: int) -> dict[str, str]:
        command = [str(BUILD / "test/pdes_test"), "--test-suite=scale_figures", "--no-skip"]
        environment = os.environ | {"PDES_RANKS": str(count)}
        lines = subprocess.run(command, env=environment, check=True, capture_output=True, text=True).stdout.splitlines()
        found = (line.split(",")[1:] for line in lines if line.startswith("cost,"))
        return {stage: f"{int(messages):,}; {int(size) / 1e3:,.1f}" for stage, messages, size in found}

    subprocess.run([ROOT / "dev", "build", "pdes_test"], check=True)
    counts = (64, 256, 1024, 4096)
    columns = [costs(count) for count in counts]
    stages = ("start-up", "a GVT round", "a pause", "planning by gossip", "a gossip step", "the final statistics")
    rows = ([stage[0].upper() + stage[1:], *(column[stage] for column in columns)] for stage in stages)
    table(["The busiest rank's messages; KB", *(f"{count:,} ranks" for count in counts)], rows)
