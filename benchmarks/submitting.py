"""Times submitting and ranking the last month of a daily plant against one run, as whole processes.

    python -m benchmarks.submitting [--bench FOLDER] [--repeats 5] [--years 10]

FOLDER holds `make-daily`. The plant has two late meters, and all its earlier months are verified. Submitting
includes the run that a submission needs, the freezing and the ranking. The exit status is 1 if the target is missed.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

import tomli_w

from calculations import calculate, read_project

ROOT = Path(__file__).resolve().parents[1]
TARGET = 5


def write_workload(bench: Path, folder: Path, years: int) -> Path:
    command = [sys.executable, str(bench / "make-daily"), str(folder), f"--years={years}", "--late-meters=2"]
    subprocess.run(command, check=True)
    document = tomllib.loads((folder / "project.toml").read_text())
    calculated = calculate(read_project(folder)).monitoring_periods
    for period, result in zip(document["monitoring_periods"], calculated[:-1], strict=False):
        period["verified_credits"] = int(float(result.values["credits"]))
    (folder / "project.toml").write_text(tomli_w.dumps(document))
    return Path(shutil.make_archive(str(folder), "zip", folder))


def step(data: Path, *arguments: str) -> tuple[float, float]:
    """Return the seconds of a step's whole process, and of its work without starting Django."""
    inherited = {
        key: value for key, value in os.environ.items() if not key.startswith(("CDMPORTAL_", "DATABASE_"))
    }
    environment = inherited | {"CDMPORTAL_DATA": str(data), "DJANGO_SETTINGS_MODULE": "cdmportal.settings"}
    code = "import django; django.setup(); from benchmarks.submitting_steps import main; main()"
    start = time.perf_counter()
    output = subprocess.check_output([sys.executable, "-c", code, *arguments], cwd=ROOT, env=environment)
    return time.perf_counter() - start, float(output.split()[-1])


def on_a_copy(data: Path, name: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        return step(shutil.copytree(data, Path(folder, "data")), name)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--bench", type=Path, default=ROOT.parent / "shared" / "bench")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--years", type=int, default=10)
    arguments = parser.parse_args()
    if not (arguments.bench / "make-daily").exists():
        parser.error(f"{arguments.bench} has no make-daily. Name its folder with --bench.")
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data")
        step(data, "prepare", str(write_workload(arguments.bench, Path(folder, "plant"), arguments.years)))
        # Taking turns shares out any other load.
        rounds = [(on_a_copy(data, "submit"), on_a_copy(data, "run")) for _ in range(arguments.repeats)]
    ratios = []
    for index, what in enumerate(("whole processes", "without start-up")):
        submitting, run = (statistics.median(pair[side][index] for pair in rounds) for side in (0, 1))
        ratios.append(submitting / run)
        print(f"{what:16}: {submitting:6.2f} s against {run:5.2f} s = {ratios[-1]:.2f} (target {TARGET})")
    return 0 if max(ratios) <= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
