#!/usr/bin/env python3
"""Times `cdmportal calculate` on minute data against a plain pandas script, as whole processes, side by side.

    python benchmarks/series.py [--bench FOLDER] [--runs 5] [--years 1 10]

FOLDER holds `make-project`, which writes the workload, and `plain-pandas`, which checks and traces nothing.
The exit status is 1 if a target is missed. It needs a Unix, for the peak memory.
"""

import argparse
import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# By years of data: the most time and memory, as shares of the script's.
TARGETS = {1: (1.0, None), 10: (0.6, 0.5)}


def measure(command: list[str]) -> tuple[float, float]:
    """Seconds, and peak memory in MB."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(command)} ended with {process.returncode}.")
    return time.perf_counter() - start, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def compare(bench: Path, years: int, runs: int) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, bench / "make-project", folder, str(years)], check=True)
        commands = (
            [sys.executable, "-m", "cdmportal", "calculate", folder, "--json"],
            [sys.executable, str(bench / "plain-pandas"), folder],
        )
        # The first round warms the caches, and does not count. Taking turns shares out any other load.
        rounds = [[measure(command) for command in commands] for _ in range(runs + 1)][1:]
    met = True
    for index, (what, unit) in enumerate((("time", "s"), ("memory", "MB"))):
        ours, theirs = (statistics.median(each[side][index] for each in rounds) for side in (0, 1))
        target = TARGETS.get(years, (None, None))[index]
        met &= target is None or ours / theirs <= target
        aim = f" (target {target})" if target else ""
        print(
            f"{years:2} years, {what:6}: {ours:7.2f} against {theirs:7.2f} {unit:2} = {ours / theirs:.2f}{aim}"
        )
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--bench", type=Path, default=Path(__file__).resolve().parents[2] / "shared" / "bench"
    )
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--years", type=int, nargs="+", default=list(TARGETS))
    arguments = parser.parse_args()
    if not (arguments.bench / "make-project").exists():
        parser.error(f"{arguments.bench} has no make-project. Name its folder with --bench.")
    # As pip has done for pandas.
    for package in ("calculations", "cdmportal"):
        compileall.compile_dir(Path(__file__).resolve().parents[1] / package, quiet=1)
    results = [compare(arguments.bench, years, arguments.runs) for years in arguments.years]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
