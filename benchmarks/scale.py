"""What grows with the number of workers, on virtual ones."""

import machine
import plots
from harness import Settings, example, report, table


def workers(settings: Settings) -> None:
    cost = machine.event_cost(*example("phold"))
    curves: dict[str, dict[int, float]] = {"Memory, KB": {}, "Start and end, µs": {}, "Running, µs a round": {}}

    def row(count: int) -> list[str]:
        def run(end: float, *flags: str) -> dict[str, float]:
            model = example(f"phold --lps={8 * count} --events=2 --end={end}")
            return report([*model, *machine.virtual(count, 32, cost), *flags])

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
