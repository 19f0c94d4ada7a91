"""Models on graphs: the protocols on a network from a file, and reading and cutting a large one."""

import random
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import Command, Report, Settings, millions, program, ratio, report, table

PROTOCOLS = {
    "The defaults": [],
    "`conservative`": ["--sync=conservative"],
    "`null-message`": ["--sync=null-message"],
    "`optimistic`, in blocks": ["--placement=block"],
}


def compare(name: str, command: Command, settings: Settings) -> Iterator[list[str]]:
    commands = [[*command, "--sync=sequential"], *([*command, "--threads=2", *flags] for flags in PROTOCOLS.values())]
    sequential, *others = zip(*([report(each) for each in commands] for _ in range(settings.rounds)), strict=True)
    baseline = [run["rate"] for run in sequential]
    for label, runs in zip(PROTOCOLS, others, strict=True):
        assert all(run["digest"] == sequential[0]["digest"] for run in runs)
        yield [
            name,
            millions(baseline),
            label,
            ratio([run["rate"] for run in runs], baseline),
            f"{statistics.median(run['gvt_rounds'] for run in runs):,.0f}",
            f"{statistics.median(run['regional_events'] / run['committed'] for run in runs):.1%}",
        ]


def write_mesh(path: Path, side: int) -> None:
    """Its nodes come in no order, and its latencies span three decades."""
    draws = random.Random(1)
    pairs = [(node, node + step) for node in range(side * (side - 1)) for step in (1, side) if (node + step) % side]
    draws.shuffle(pairs)
    path.write_text("".join(f"{a} {b} {10 ** draws.uniform(-3, 0):.5f}\n" for a, b in pairs))


def protocols(settings: Settings) -> None:
    name = Path(settings.network[0]).name if settings.network else "The island"
    network = program("examples/network", *settings.network, f"--end={settings.scale}")
    with tempfile.TemporaryDirectory() as folder:
        write_mesh(Path(folder, "mesh"), 300)
        walkers = program("benchmarks/walkers", f"{folder}/mesh", f"--end={400 * settings.scale}")
        table(
            ["Model", "Sequential, M/s", "Two threads with", "Speed-up", "GVT rounds", "Events that cross"],
            (
                row
                for case in ((f"`network`, {name}", network), ("Walkers", walkers))
                for row in compare(*case, settings)
            ),
        )


def large(settings: Settings) -> None:
    def row(links: int) -> list[str]:
        draws = random.Random(1)
        nodes = links // 10
        with tempfile.NamedTemporaryFile("w") as file:
            for _ in range(links):
                file.write(f"{int(draws.random() * nodes)} {int(draws.random() * nodes)} {draws.random() + 1:.4f}\n")
            file.flush()
            run: Report = report(program("benchmarks/walkers", file.name, "--end=0", "--threads=2"))
        seconds, size = run["model"]["reading_seconds"], run["model"]["reading_bytes"]
        return [
            f"{links:,}",
            f"{seconds:.1f}",
            f"{1e9 * seconds / links:.0f}",
            f"{size / links:.1f}",
            f"{run['wall'] - seconds:.1f}",
            f"{run['peak_memory_bytes'] / 1e6:.0f}",
        ]

    header = ["Links", "Reading, s", "ns a link", "Peak bytes a link", "Cutting and starting, s", "Peak MB in all"]
    table(header, (row(round(links * settings.scale)) for links in (2.5e6, 5e6, 1e7)))
