"""Puts what a benchmark prints into its block in the manual, with the command and the hardware."""

import contextlib
import io
import os
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

from harness import ROOT, Settings

UNTIMED = ("many-threads", "ranks")  # These simulate or count.


def hardware() -> str:
    facts = dict(re.findall(r"^(.+?)\s*: (.*)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE))
    processor = facts.get("model name", os.uname().machine)
    if "cpu family" in facts:
        processor += f" (family {facts['cpu family']}, model {facts['model']})"
    compiler = subprocess.run(["g++", "-dumpversion"], check=True, capture_output=True, text=True).stdout.strip()
    return f"{len(os.sched_getaffinity(0))} cores of {processor}, g++ {compiler}"


def command(name: str, settings: Settings) -> str:
    words = ["run.py", name]
    if settings.rounds != 5:
        words.append(f"--rounds {settings.rounds}")
    if settings.scale != 1:
        words.append(f"--scale {settings.scale:g}")
    if settings.netlist and name in ("models", "window"):
        words.append(f"--netlist {Path(settings.netlist[0]).name}")
    if settings.network and name == "graphs":
        words.append(f"--network {Path(settings.network[0]).name}")
    if name == "peers":
        words.append("--peers FILE")
    return " ".join(words)


def block(name: str) -> tuple[Path, re.Match[str]] | None:
    for page in sorted((ROOT / "docs").rglob("*.md")):
        if found := re.search(rf"(?<=<!-- figures: {name} -->\n).*?(?=<!-- end -->)", page.read_text(), re.DOTALL):
            return page, found
    return None


@contextlib.contextmanager
def figures(name: str, settings: Settings) -> Iterator[None]:
    """A page changes only if it has a block for this benchmark, and that ends well."""
    where = "; the machine plays no part" if name in UNTIMED else f", on {hardware()}"
    caption = f"\n`{command(name, settings)}`{where}."
    if not settings.write:
        yield
        print(caption)
        return
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        yield
        print(caption)
    print(printed.getvalue(), flush=True)
    if found := block(name):
        page, old = found
        page.write_text(old.string[: old.start()] + printed.getvalue() + old.string[old.end() :])
