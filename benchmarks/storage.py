"""Runs out of core, at the baseline of Poplawski and Nicol and around it."""

import os
import shutil
import statistics
import sys
from collections.abc import Mapping

from harness import Settings, program, ratio, report, table

ENTITY_BYTES = 1024 + 80  # With the kernel's state and a pending event.
END = 350  # In milliseconds: about ten bursts for each cluster, besides the one that starts it.


def out_of_core(settings: Settings) -> None:
    """A tenth of the model is in memory. --scale makes the model smaller, and --work picks points of the curve."""
    entities = round(5_000_000 * settings.scale)
    folder = os.environ.get("TMPDIR") or "/var/tmp"
    needed, free = 1.5 * entities * ENTITY_BYTES, shutil.disk_usage(folder).free
    if free < needed:
        sys.exit(f"out-of-core needs {needed / 1e9:.1f} GB in {folder}, which has {free / 1e9:.1f}; set TMPDIR")
    budget = entities * 1024 // 10
    paging = ["--sync=out-of-core", f"--memory={budget}"]
    clusters = report(program("examples/internet", f"--entities={entities}", "--end=0", *paging))["paging"]["bursts"]

    def row(work: float) -> list[str]:
        model = program("examples/internet", f"--entities={entities}", f"--work={work}", f"--end={END}", "--threads=2")
        commands = [[*model, "--sync=conservative"], model + paging]
        whole, paged = zip(*([report(each) for each in commands] for _ in range(settings.rounds)), strict=True)
        if {(run["digest"], run["model"]["checksum"]) for run in whole + paged} != {
            (whole[0]["digest"], whole[0]["model"]["checksum"])
        }:
            sys.exit("the answers differ")
        if not paged[0]["policies"]["io"].endswith("direct"):
            sys.exit(f"{folder} does not allow direct I/O, so the page cache would hold the model; set TMPDIR")
        shares = (
            statistics.median(run["paging"][f"{of}_utilisation"] for run in paged) for of in ("cpu", "io", "wait")
        )
        return [
            f"{work:g}",
            f"{paged[0]['paging']['bursts'] / clusters - 1:.1f}",
            *(ratio([run[key] for run in paged], [run[key] for run in whole]) for key in ("rate", "event_rate")),
            *(f"{share:.2f}" for share in shares),
            f"{max(run['peak_memory_bytes'] for run in paged) / 1e6:.0f} of {budget / 1e6:.0f}",
        ]

    header = ["Work, µs", "Bursts a cluster", "Whole process", "Simulation alone", "CPU", "I/O", "Wait", "Peak MB"]
    table(header, map(row, settings.work))


BASELINE: dict[str, float] = {
    "entities": 400_000,
    "entity-bytes": 1024,
    "event-bytes": 100,
    "intra-latency": 1,
    "inter-latency": 100,
    "work": 5,
    "rate": 0.01,
}
SWEEPS: list[Mapping[str, float]] = [
    {},
    {"entities": 800_000},
    *({"entity-bytes": size} for size in (512, 3072)),
    {"event-bytes": 1000},
    {"intra-latency": 10},
    {"event-bytes": 1000, "intra-latency": 10},
    *({"inter-latency": latency} for latency in (10, 30, 200)),
    *({"work": work} for work in (1, 2.5, 10)),
    *({"rate": rate} for rate in (0.001, 0.003, 0.02)),
    {"rate": 0.03, "inter-latency": 30},
    {"rate": 0.003, "inter-latency": 300},
]


def sensitivity(_settings: Settings) -> None:
    """The paper's section 5. Each run has ten bursts a cluster, and a tenth of the model in memory, or 41 MB."""

    def row(changes: Mapping[str, float]) -> list[str]:
        chosen = {**BASELINE, **changes}
        budget = max(chosen["entity-bytes"], 1024) * chosen["entities"] / 10
        paging = ["--sync=out-of-core", f"--memory={budget:.0f}", f"--end={END * chosen['inter-latency'] / 100}"]
        flags = (f"--{name}={value}" for name, value in chosen.items())
        run = report(program("examples/internet", *flags, *paging, "--threads=2"))
        title = " ".join(f"--{name}={value}" for name, value in changes.items())
        shares = (f"{run['paging'][f'{of}_utilisation']:.2f}" for of in ("cpu", "io", "wait"))
        return [f"`{title}`" if title else "None", *shares, f"{run['seconds']:.1f}"]

    table(["Change", "CPU", "I/O", "Wait", "Seconds"], map(row, SWEEPS))
    print(f"\nThe baseline is `internet {' '.join(f'--{name}={value}' for name, value in BASELINE.items())}`.")
