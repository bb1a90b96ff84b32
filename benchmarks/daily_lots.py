#!/usr/bin/env python3
"""Time `cdmportal calculate` on daily lots, late meters, a large fleet and quarter-hours, as whole processes.

    python benchmarks/daily_lots.py [--bench FOLDER] [--repeats 5]

FOLDER holds `make-daily`, which writes the workloads. The exit status is 1 if a target is missed.
"""

import argparse
import compileall
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
PLAIN_PANDAS = """
import sys, pandas
print(pandas.read_csv(f"{sys.argv[1]}/readings.csv")["EG (MWh)"].sum())
print(pandas.read_csv(f"{sys.argv[1]}/fuels.csv")["FC (t)"].sum())
"""
WORKLOADS = {
    "one year": [],
    "ten years": ["--years", "10"],
    "late meters": ["--years", "10", "--late-meters", "10"],
    "large fleet": ["--fleet", "50000"],
    "quarter-hours": [],
}


class Comparison(NamedTuple):
    title: str
    measured: str
    against: str
    target: float | None


COMPARISONS = (
    Comparison("Ten years of daily lots, against pandas", "ten years", "pandas", 2),
    Comparison("The same with ten late meters, against none", "late meters", "ten years", 1.5),
    Comparison("A fleet of 50,000 rows, against one of 500", "large fleet", "one year", 3),
    Comparison("A year of quarter-hours, against one of days", "quarter-hours", "one year", None),
)


def quarter_hours(daily: str) -> Iterator[str]:
    """Yield a table of daily generation again, with each day spread unevenly over its quarter-hours."""
    yield "timestamp,EG (MWh)\n"
    for day, MWh in (line.split(",") for line in daily.splitlines()[1:]):
        for quarter in range(96):
            share = (1 + (quarter - 47.5) / 1000) / 96
            yield f"{day} {quarter // 4:02}:{quarter % 4 * 15:02},{float(MWh) * share:.3f}\n"


def write_workloads(bench: Path, folder: Path) -> dict[str, list[str]]:
    """Return the command for each workload."""
    commands = {"pandas": [sys.executable, "-c", PLAIN_PANDAS, str(folder / "ten years")]}
    for name, flags in WORKLOADS.items():
        subprocess.run([sys.executable, bench / "make-daily", folder / name, *flags], check=True)
        commands[name] = [sys.executable, "-m", "cdmportal", "calculate", str(folder / name), "--json"]
    readings = folder / "quarter-hours" / "readings.csv"
    readings.write_text("".join(quarter_hours(readings.read_text())))
    return commands


def seconds(command: list[str]) -> tuple[float, float]:
    """Return a process's time on the clock and on the processors."""
    start, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, stdout=subprocess.DEVNULL, cwd=ROOT, check=True)
    end, after = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    return end - start, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--bench", type=Path, default=ROOT.parent / "shared" / "bench")
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    if not (arguments.bench / "make-daily").exists():
        parser.error(f"{arguments.bench} has no make-daily. Name its folder with --bench.")
    # Pip has done the same for pandas.
    for package in ("calculations", "cdmportal"):
        compileall.compile_dir(ROOT / package, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        commands = write_workloads(arguments.bench, Path(folder))
        # These two warm the caches. After them the commands take turns, which shares out any other load.
        seconds(commands["pandas"])
        seconds(commands["one year"])
        rounds = [
            {name: seconds(command) for name, command in commands.items()} for _ in range(arguments.repeats)
        ]
    wall, cpu = (
        {name: statistics.median(times[name][clock] for times in rounds) for name in commands}
        for clock in (0, 1)
    )
    is_missed = False
    for title, measured, against, target in COMPARISONS:
        ratio = wall[measured] / wall[against]
        is_missed |= bool(target and ratio > target)
        print(
            f"{title:45} {wall[measured]:5.2f} s / {wall[against]:5.2f} s = {ratio:4.2f} (target {target or 'none'}); "
            f"CPU {cpu[measured]:5.2f} s / {cpu[against]:5.2f} s = {cpu[measured] / cpu[against]:4.2f}"
        )
    return int(is_missed)


if __name__ == "__main__":
    sys.exit(main())
