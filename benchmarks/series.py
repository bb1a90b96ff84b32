"""Times `cdmportal calculate` on minute data, as whole processes, side by side.

    python -m benchmarks.series [--bench FOLDER] [--workloads FOLDER] [--repeats 5] [--years 1 10] [--forms ...]

The plain form is compared with a pandas script that checks and traces nothing, and each other form with the plain one.
The bench folder holds `make-project`, `make-form` and `plain-pandas`. Ten years take 0.5 GB in each form, and minutes
to write, so `--workloads` names a folder in which they stay for the next time.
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
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
FORMS = ("bad-words", "newest-first", "day-first", "am-pm", "date-and-time", "offset", "thousands")
# These are the most time and memory as shares of the script's, by years of data, and as shares of the plain form's.
PLAIN_TARGETS = {1: (1.0, None), 10: (0.4, 0.25)}
FORM_TARGETS = (1.5, 1.5)


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    cpu_seconds: float


def measure(command: list[str]) -> Usage:
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=ROOT) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(command)} ended with {process.returncode}.")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Usage(time.perf_counter() - start, megabytes, usage.ru_utime + usage.ru_stime)


def workload(bench: Path, workloads: Path, years: int, form: str = "plain") -> Path:
    """Return a workload's folder. It gets its name only once it is whole."""
    folder = workloads.resolve() / f"y{years}" / form
    if not folder.exists():
        draft = folder.with_suffix(".part")
        command: list[str | Path] = (
            [bench / "make-project", draft, str(years)]
            if form == "plain"
            else [bench / "make-form", workload(bench, workloads, years), draft, form]
        )
        subprocess.run([sys.executable, *command], check=True)
        draft.rename(folder)
    return folder


def compare(bench: Path, workloads: Path, years: int, forms: Sequence[str], repeats: int) -> bool:
    commands = {
        "pandas": [sys.executable, str(bench / "plain-pandas"), str(workload(bench, workloads, years))]
    }
    for form in ("plain", *forms):
        folder = workload(bench, workloads, years, form)
        commands[form] = [sys.executable, "-m", "cdmportal", "calculate", str(folder), "--json"]
    # One run warms the caches. After it the commands take turns, which shares out any other load.
    measure(commands["plain"])
    rounds = [{name: measure(command) for name, command in commands.items()} for _ in range(repeats)]
    medians = {
        name: Usage(*map(statistics.median, zip(*(usages[name] for usages in rounds), strict=True)))
        for name in commands
    }
    is_met = True
    for form in ("plain", *forms):
        against = "pandas" if form == "plain" else "plain"
        targets = PLAIN_TARGETS.get(years, (None, None)) if form == "plain" else FORM_TARGETS
        results = []
        for ours, theirs, target, unit in zip(
            medians[form], medians[against], (*targets, None), ("s", "MB", "s of CPU"), strict=True
        ):
            is_met &= target is None or ours / theirs <= target
            aim = f" (target {target})" if target else ""
            results.append(f"{ours:.2f} / {theirs:.2f} {unit} = {ours / theirs:.2f}{aim}")
        print(f"{years:2} years, {form:13} against {against:6}: {'; '.join(results)}", flush=True)
    return is_met


def add_folder_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--bench", type=Path, default=ROOT.parent / "shared" / "bench")
    parser.add_argument("--workloads", type=Path)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_folder_arguments(parser)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--years", type=int, nargs="+", default=list(PLAIN_TARGETS))
    parser.add_argument("--forms", nargs="*", choices=FORMS, default=FORMS)
    arguments = parser.parse_args()
    if not (arguments.bench / "make-project").exists():
        parser.error(f"{arguments.bench} has no make-project. Name its folder with --bench.")
    # Pip has done the same for pandas.
    for package in ("calculations", "cdmportal"):
        compileall.compile_dir(ROOT / package, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        bench, workloads = arguments.bench.resolve(), arguments.workloads or Path(folder)
        results = [
            compare(bench, workloads, years, arguments.forms, arguments.repeats) for years in arguments.years
        ]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
