"""Compiles each header by itself. The arguments are the compiler with its flags, `--`, and the flags for MPI.

Most of the time would go to the headers that each includes. So one that includes some large *base* has that base
precompiled, which gives it nothing that it would not have had. Any other private one has the standard library so.
For the same reason one call of the compiler takes a *chain* of headers, in which each includes all that come before it.
"""

import functools
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

INCLUDE = Path("include")
BUILD = Path("build/headers")
BASES = ("pdes/cli/run_flags.hpp", "pdes/detail/run/run_state.hpp", "pdes/model/model.hpp")  # The largest first.
STANDARD = "standard"


@functools.cache
def text_of(header: str) -> str:
    return (INCLUDE / header).read_text()


@functools.cache
def included_by(header: str) -> frozenset[str]:
    """The library's own, directly or not, and under no condition."""
    certain = re.sub(r"^#if.*?^#endif", "", text_of(header), flags=re.DOTALL | re.MULTILINE)
    direct = re.findall(r"^#include <(pdes/.*?)>", certain, re.MULTILINE)
    return frozenset(direct).union(*map(included_by, direct))


def stub_of(base: str) -> Path:
    return BUILD / Path(base).with_suffix(".hpp").name


def flags_for(header: str, mpi_flags: list[str]) -> list[str]:
    """There is no path to MPI unless the header is named for it."""
    if "mpi" in header.replace("virtual_mpi", ""):
        return mpi_flags
    base = next((each for each in BASES if each in included_by(header)), STANDARD if "/detail/" in header else None)
    return ["-include", str(stub_of(base)), "-Winvalid-pch"] if base else []


def chains_of(headers: list[str], mpi_flags: list[str]) -> list[list[str]]:
    """The headers of a chain have the same flags."""
    chains: list[list[str]] = []
    for header in sorted(headers, key=lambda each: -len(included_by(each))):
        flags = flags_for(header, mpi_flags)
        fitting = [each for each in chains if header in included_by(each[0]) and flags_for(each[0], mpi_flags) == flags]
        if fitting:
            min(fitting, key=lambda each: len(included_by(each[0]))).insert(0, header)
        else:
            chains.append([header])
    return chains


def all_succeed(commands: list[list[str]]) -> bool:
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return not any(list(pool.map(subprocess.call, commands)))


def main() -> bool:
    divide = sys.argv.index("--")
    compiler, mpi_flags = sys.argv[1:divide], sys.argv[divide + 1 :]
    every = sorted(str(path.relative_to(INCLUDE)) for path in INCLUDE.rglob("*.hpp"))
    headers = [each for each in every if not text_of(each).startswith("// A released path")]
    standard = {line for each in headers for line in re.findall(r"^#include <[a-z_]+>\n", text_of(each), re.MULTILINE)}
    BUILD.mkdir(parents=True, exist_ok=True)
    stub_of(STANDARD).write_text("".join(sorted(standard)))
    for base in BASES:
        stub_of(base).write_text(f"#include <{base}>\n")
    alone = ["-fsyntax-only", "-x", "c++", "/dev/null"]
    precompiling = [[*compiler, "-x", "c++-header", str(stub_of(base))] for base in (*BASES, STANDARD)]
    checks = [
        [*compiler, *flags_for(chain[0], mpi_flags), *alone, *(f"-include{INCLUDE / each}" for each in chain)]
        for chain in chains_of(headers, mpi_flags)
    ]
    return all_succeed(precompiling) and all_succeed(checks)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
