#!/usr/bin/env python3
"""Measures the figures of docs/design/performance.md and papers.md, and prints them as Markdown or writes them there.

Speed is committed events over a whole process's wall time. A ratio is the median over rounds in which the programs
alternate, with the least and the greatest in brackets. Run it on a quiet machine.
"""

import argparse
import subprocess
from collections.abc import Callable
from pathlib import Path

import graphs
import gvt_papers
import machine
import ordinary
import page
import papers
import parts
import peers
import plots
import scale
import speed
import storage
import sweep
import wang
from harness import ROOT, Settings

BENCHMARKS: dict[str, Callable[[Settings], None]] = {
    "zoo": ordinary.zoo,
    "busy": ordinary.busy_machine,
    "yardstick": speed.yardstick,
    "size": speed.size,
    "peers": peers.compare,
    "models": speed.models,
    "graphs": graphs.protocols,
    "large-graph": graphs.large,
    "window": speed.window,
    "cluster": speed.cluster,
    "statistics": ordinary.model_statistics,
    "observers": speed.observers,
    "budget": speed.budget,
    "oversubscription": speed.oversubscription,
    "ping-pong": speed.ping_pong,
    "burst": speed.burst,
    "compile": speed.compile_time,
    "queues": parts.queues,
    "vectors": parts.vectors,
    "balance": papers.balance,
    "virtual-balance": papers.virtual_balance,
    "partition": papers.partition,
    "processes": papers.processes,
    "out-of-core": storage.out_of_core,
    "sensitivity": storage.sensitivity,
    "cost-model": machine.cost_model,
    "mikida": gvt_papers.mikida,
    "perumalla": gvt_papers.perumalla,
    "wang": wang.traffic,
    "consolidation": wang.consolidation,
    "many-threads": wang.many_threads,
    "rao": sweep.rao,
    "scale": scale.workers,
    "ranks": scale.ranks,
}


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(BENCHMARKS)}; all by default")
    parser.add_argument("--write", action="store_true", help="into those pages and their plots")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--scale", type=float, default=1, help="shortens the workloads by this factor")
    parser.add_argument("--netlist", nargs=1, default=[], help="for the circuit, in place of the built-in one")
    parser.add_argument("--network", nargs=1, default=[], help="for the network, in place of the built-in one")
    parser.add_argument("--work", type=float, nargs="+", default=[50, 5, 0], help="microseconds, out of core")
    parser.add_argument("--peers", type=Path, help="other simulators' command lines; see benchmarks/peers.py")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    if "peers" in arguments.names and not arguments.peers:
        parser.error("peers needs --peers FILE")
    if arguments.rounds < 1 or not arguments.scale > 0:
        parser.error("--rounds and --scale must be positive")
    if arguments.write and not plots.available():
        parser.error("--write needs matplotlib")
    return arguments


def main() -> None:
    arguments = vars(parse())
    names = arguments.pop("names") or [name for name in BENCHMARKS if name != "peers" or arguments["peers"]]
    settings = Settings(**arguments)
    subprocess.run([ROOT / "dev", "build", "examples/all", "benchmarks/all"], check=True)
    for name in names:
        with page.figures(name, settings):
            BENCHMARKS[name](settings)


if __name__ == "__main__":
    main()
