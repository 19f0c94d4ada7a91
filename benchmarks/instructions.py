#!/usr/bin/env python3
"""Fails if PHOLD's instructions for each committed event, as callgrind counts them, have left their recorded level.

The levels are those of g++ 12 on baseline x86-64. Record a gain here, so that it is kept.
"""

import re
import subprocess
import sys
from dataclasses import astuple, replace

from harness import BUILD, ROOT, WORKLOADS, table

TOLERANCE = 0.03
LEVELS = {
    ("small", "sequential"): 324,
    ("small", "conservative"): 395,
    ("small", "optimistic"): 478,
    ("medium", "sequential"): 339,
    ("medium", "paused"): 449,
    ("medium", "conservative"): 374,
    ("medium", "optimistic"): 377,
    ("zero", "sequential"): 325,
    ("zero", "optimistic"): 476,
    ("ties", "optimistic"): 432,
}


def per_event(workload: str, protocol: str) -> float:
    load = replace(WORKLOADS[workload], end=WORKLOADS[workload].end / 10)
    counter = ["valgrind", "--tool=callgrind", "--callgrind-out-file=/dev/null"]
    command = [*counter, str(BUILD / "benchmarks/counted"), protocol, *map(str, astuple(load))]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=600)
    collected = re.search(r"Collected : (\d+)", ended.stderr)
    if ended.returncode != 0 or not collected:
        sys.exit(f"{workload}, {protocol}: callgrind ended with status {ended.returncode}\n{ended.stderr}")
    return int(collected[1]) / int(ended.stdout)


def main() -> None:
    subprocess.run([ROOT / "dev", "build", "counted"], check=True)
    found = {case: per_event(*case) for case in LEVELS}
    rows = ([*case, f"{count:.1f}", str(LEVELS[case])] for case, count in found.items())
    table(["Workload", "Protocol", "Instructions an event", "Recorded"], rows)
    if moved := [" ".join(case) for case, count in found.items() if abs(count / LEVELS[case] - 1) > TOLERANCE]:
        sys.exit(f"more than {TOLERANCE:.0%} from the level in {__file__}: {', '.join(moved)}")


if __name__ == "__main__":
    main()
