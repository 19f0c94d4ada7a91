#!/usr/bin/env python3
"""Fails if PHOLD's instructions for each committed event, as callgrind counts them, have left their recorded level.

The levels are those of g++ 12 on baseline x86-64. Record a gain here, so that it is kept.
"""

import json
import re
import subprocess
import sys
from dataclasses import astuple, replace

from harness import BUILD, ROOT, WORKLOADS, Workload, table

TOLERANCE = 0.03
MOST_GROWTH = 1.25  # From 2 workers to 64.
LEVELS = {
    ("small", "sequential"): 286,
    ("small", "conservative"): 359,
    ("small", "optimistic"): 428,
    ("medium", "sequential"): 304,
    ("medium", "paused"): 413,
    ("medium", "conservative"): 335,
    ("medium", "optimistic"): 337,
    ("zero", "sequential"): 297,
    ("zero", "optimistic"): 420,
    ("ties", "optimistic"): 416,
}


def count(protocol: str, load: Workload, *workers: int) -> tuple[int, int]:
    """The instructions, and the committed events."""
    counter = ["valgrind", "--tool=callgrind", "--callgrind-out-file=/dev/null"]
    command = [*counter, str(BUILD / "benchmarks/counted"), protocol, *map(str, astuple(load) + workers)]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=600)
    collected = re.search(r"Collected : (\d+)", ended.stderr)
    if ended.returncode != 0 or not collected:
        sys.exit(f"{load}, {protocol}: callgrind ended with status {ended.returncode}\n{ended.stderr}")
    return int(collected[1]), json.loads(ended.stdout)["committed"]


def per_event(workload: str, protocol: str) -> float:
    instructions, events = count(protocol, replace(WORKLOADS[workload], end=WORKLOADS[workload].end / 10))
    return instructions / events


def per_event_on(workers: int) -> float:
    """With 1,024 LPs on each worker. It leaves out what a run of no events takes."""
    load = replace(WORKLOADS["medium"], lps=1024 * workers, end=5)
    instructions, events = count("optimistic", load, workers)
    return (instructions - count("optimistic", replace(load, end=0), workers)[0]) / events


def main() -> None:
    subprocess.run([ROOT / "dev", "build", "counted"], check=True)
    found = {case: per_event(*case) for case in LEVELS}
    rows = ([*case, f"{each:.1f}", str(LEVELS[case])] for case, each in found.items())
    table(["Workload", "Protocol", "Instructions an event", "Recorded"], rows)
    few, many = per_event_on(2), per_event_on(64)
    print(f"\nAn event takes {few:.1f} instructions on 2 workers and {many:.1f} on 64.")
    if many > MOST_GROWTH * few:
        sys.exit(f"that is more than {MOST_GROWTH} times as many")
    if moved := [" ".join(case) for case, each in found.items() if abs(each / LEVELS[case] - 1) > TOLERANCE]:
        sys.exit(f"more than {TOLERANCE:.0%} from the level in {__file__}: {', '.join(moved)}")


if __name__ == "__main__":
    main()
