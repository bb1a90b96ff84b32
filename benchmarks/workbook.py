"""Times `cdmportal calculate --workbook` against `cdmportal calculate`, as whole processes, side by side.

    python -m benchmarks.workbook [--bench FOLDER] [--workloads FOLDER] [--repeats 5] [--years 10]

The projects have daily lots (`make-daily`) and minute data (`make-project`). The folders are those of
`benchmarks.series`. The exit status is 1 if the target is missed.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.series import add_folder_arguments, measure, workload

TARGET = 5


def compare(title: str, project: Path, output: Path, repeats: int) -> bool:
    calculate = [sys.executable, "-m", "cdmportal", "calculate", str(project), "--json"]
    with_workbook = [*calculate, "--workbook", str(output)]
    # One run warms the caches. After it the commands take turns, which shares out any other load.
    measure(with_workbook)
    rounds = [(*measure(with_workbook), *measure(calculate)) for _ in range(repeats)]
    seconds, memory, cpu, base_seconds, base_memory, base_cpu = map(
        statistics.median, zip(*rounds, strict=True)
    )
    print(
        f"{title}: {seconds:.2f} / {base_seconds:.2f} s = {seconds / base_seconds:.2f} (target {TARGET}); "
        f"{cpu:.2f} / {base_cpu:.2f} s of CPU = {cpu / base_cpu:.2f}; {memory:.0f} / {base_memory:.0f} MB; "
        f"a file of {output.stat().st_size / 2**20:.1f} MB",
        flush=True,
    )
    return seconds <= TARGET * base_seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_folder_arguments(parser)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--years", type=int, default=10)
    arguments = parser.parse_args()
    bench, years = arguments.bench.resolve(), arguments.years
    if not (bench / "make-daily").exists():
        parser.error(f"{bench} has no make-daily. Name its folder with --bench.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run(
            [sys.executable, bench / "make-daily", folder / "daily", "--years", str(years)], check=True
        )
        projects = {
            "Daily lots": folder / "daily",
            "Minute data": workload(bench, arguments.workloads or folder, years),
        }
        results = [
            compare(title, path, folder / "out.xlsx", arguments.repeats) for title, path in projects.items()
        ]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
