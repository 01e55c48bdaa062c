#!/usr/bin/python3
"""The benchmark's figures on partitions, as JSON. run.sh calls it; docs/performance.md has the
method. The programs are those in $SBPJAC_BIN_DIR, or in build/bin."""
import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path[:0] = [str(ROOT / "client/python"), str(ROOT / "tests/service/support")]

import sbpjac  # noqa: E402
from harness import BIN_DIR  # noqa: E402
from ranks import ENVIRONMENT, FLAGS  # noqa: E402

AIRFOIL = ROOT / "client/examples/airfoil/airfoil.yaml"
# Ghosts do not depend on the degree, so the viscous ones are counted at the cheapest.
VISCOUS = {"model": {"name": "navier_stokes"}, "operator": {"degree": 1}}
SMOOTHED = {**VISCOUS, "model": {"name": "navier_stokes", "smoothing": True,
                                 "parameters": {"shock_capturing": True}}}


def resident_bytes(daemon, key):
    status = Path(f"/proc/{daemon.pid}/status").read_text()
    return 1024 * int(re.search(rf"{key}:\s*(\d+) kB", status)[1])


def open_alone(case, changes=None, **part):
    """What a new daemon takes for one problem."""
    with sbpjac.Daemon(threads=1) as daemon:
        client = daemon.connect()
        problem = client.open(case, changes, **part)
        return {"owned": problem.owned, "ghosts": problem.elements - problem.owned,
                "seconds": client.seconds, "resident": resident_bytes(daemon, "VmRSS"),
                "peak": resident_bytes(daemon, "VmHWM")}


def measure_division(case, parts, elements):
    with tempfile.TemporaryDirectory() as pieces:
        with sbpjac.Daemon(threads=1) as daemon:
            start = time.monotonic()
            daemon.connect().partition(case, parts=parts, pieces=pieces)
            seconds = time.monotonic() - start
        opened = [open_alone(case, parts=parts, index=index, pieces=pieces)
                  for index in range(parts)]
        if sum(part["owned"] for part in opened) != elements:
            sys.exit(f"the {parts} parts do not own all elements")
        shares = [part["ghosts"] / part["owned"] for part in opened]
        worst = shares.index(max(shares))
        its_piece = {"parts": parts, "index": worst, "pieces": pieces}
        return {"parts": parts, "seconds": seconds, "daemons": opened,
                "piece_bytes": max(path.stat().st_size for path in Path(pieces).iterdir()),
                "viscous": open_alone(case, VISCOUS, **its_piece),
                "smoothed": open_alone(case, SMOOTHED, **its_piece),
                "without_piece": open_alone(case, parts=parts, index=worst)}


def measure_memory(cells, most_parts):
    with tempfile.NamedTemporaryFile("w", suffix=".json") as case:
        json.dump({"mesh": {"box": {"element": "tet", "cells": cells}}, "operator": {"degree": 3},
                   "model": {"name": "euler"}, "boundaries": {"*": {"type": "farfield"}}}, case)
        case.flush()
        whole = open_alone(case.name)
        counts = [2**power for power in range(1, most_parts.bit_length())]
        return {"whole": whole,
                "divisions": [measure_division(case.name, parts, whole["owned"])
                              for parts in counts]}


def solve_on(ranks, solver, degree):
    """Each rank has a daemon of its own, with one thread."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        endpoints = [stack.enter_context(sbpjac.Daemon(threads=1)).endpoint for _ in range(ranks)]
        done = subprocess.run(
            ["mpirun", *FLAGS, "-n", str(ranks), solver, "-sbpjac_endpoint", ",".join(endpoints),
             "-case", AIRFOIL, "-changes", f"operator: {{degree: {degree}}}",
             "-output", f"{folder}/flow.npy"], env={**os.environ, **ENVIRONMENT},
            capture_output=True, text=True, stdin=subprocess.DEVNULL)
    if done.returncode != 0:
        sys.exit(f"the solve on {ranks} ranks failed:\n{done.stderr}")
    figures = {key: float(value) for key, value in map(str.split, done.stdout.splitlines())}
    return {"ranks": ranks, **figures}


def measure_ranks(solver, degree, rounds):
    runs = [solve_on(ranks, solver, degree) for _ in range(rounds) for ranks in (1, 2)]
    lifts = [run["lift_coefficient"] for run in runs]
    if max(lifts) - min(lifts) > 1e-8:
        sys.exit(f"the lifts differ: {lifts}")
    return [min(runs[first::2], key=lambda run: run["seconds"]) for first in (0, 1)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=56, help="along the box; 6 tets fill each")
    parser.add_argument("--most-parts", type=int, default=64)
    parser.add_argument("--degree", type=int, default=3, help="of the airfoil")
    parser.add_argument("--rounds", type=int, default=2, help="of its solves; 0 leaves them out")
    options = parser.parse_args()
    os.environ["SBPJAC_DAEMON"] = str(BIN_DIR / "sbpjacd")
    os.environ["SBPJAC_LIBRARY"] = str(BIN_DIR / "../lib/libsbpjac.so.0")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    solver = BIN_DIR / "petsc_steady"
    has_ranks = options.rounds > 0 and solver.exists()
    json.dump({"partitions": measure_memory(options.cells, options.most_parts),
               "ranks": measure_ranks(solver, options.degree, options.rounds) if has_ranks else []},
              sys.stdout)


if __name__ == "__main__":
    main()
