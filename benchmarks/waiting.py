"""Measures what the largest jobs cost a colleague under `cdmportal serve`, and how quickly they can be cancelled.

    python -m benchmarks.waiting --bench FOLDER [--repeats 5] [--years 10] [--lots 50]

FOLDER holds `make-daily`. During each piece of work, a colleague saves a lot and calculates a small project again and
again, and a probe watches SQLite's write lock. The exit status is 1 if a lock lasts a second or a cancel takes two.
It needs Linux.
"""

import argparse
import itertools
import json
import os
import shutil
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from pathlib import Path

from benchmarks.portal_client import Client
from benchmarks.servers import free_port, running, wait_for

PROGRAM = (sys.executable, "-m", "cdmportal")
LOCK, SAVE, RUN, CANCEL = "Longest write lock", "Slowest save", "Slowest run", "Time to cancel"
TARGETS = {LOCK: 1, CANCEL: 2}
# Seconds, by the piece of work and the measure, with one value for each repeat.
Results = defaultdict[str, defaultdict[str, list[float]]]


def workload(bench: Path, folder: Path, *flags: object) -> bytes:
    subprocess.run([sys.executable, bench / "make-daily", folder, *map(str, flags)], check=True)
    return Path(shutil.make_archive(str(folder), "zip", folder)).read_bytes()


def seconds(work: Callable[..., object], *arguments: object) -> float:
    start = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - start


class Site:
    def __init__(self, folder: Path, results: Results) -> None:
        self.folder, self.results, self.port, self._lots = folder, results, free_port(), itertools.count()
        self.environment = os.environ | {"CDMPORTAL_DATA": str(folder / "data"), "CDMPORTAL_LOG": "json"}
        self.owner, self.colleague = (
            self.user("owner", "admin", "Acme"),
            self.user("colleague", "participant", "Acme"),
        )
        self.user("verifier", "verifier", "Assurance")
        self.small_project = 0

    def command(self, *arguments: object) -> str:
        return subprocess.check_output([*PROGRAM, *map(str, arguments)], env=self.environment, text=True)

    def user(self, name: str, role: str, organisation: str) -> Client:
        flags = ("--role", role, "--organisation", organisation, "--token")
        token = self.command("create-user", f"{name}@example.org", *flags).split()[-1]
        return Client(f"http://127.0.0.1:{self.port}", token)

    @contextmanager
    def serving(self) -> Iterator[None]:
        log = self.folder / "log"
        with running(
            [*PROGRAM, "serve", "--port", str(self.port)],
            log,
            env=self.environment | {"PYTHONUNBUFFERED": "1"},
        ):
            wait_for(lambda: "Press Ctrl+C" in log.read_text(), "the portal")
            yield

    def longest_lock(self, work: Future[object]) -> float:
        """Return the longest time for which the lock could not be had. Locks that follow at once count as one."""
        with closing(sqlite3.connect(self.folder / "data/portal.sqlite3", timeout=0)) as database:
            longest, last_free = 0.0, time.perf_counter()
            while not work.done():
                try:
                    database.executescript("BEGIN IMMEDIATE; ROLLBACK")
                    last_free = time.perf_counter()
                except sqlite3.OperationalError:
                    longest = max(longest, time.perf_counter() - last_free)
                time.sleep(0.005)
        return longest

    def during(self, name: str, work: Callable[[], object]) -> object:
        """Do the work while the colleague saves and calculates, and return its outcome."""
        saves: list[float] = []
        runs: list[float] = []
        with ThreadPoolExecutor(2) as pool:
            outcome = pool.submit(work)
            lock = pool.submit(self.longest_lock, outcome)
            while not (outcome.done() and saves):
                saves.append(
                    seconds(self.colleague.save_lot, self.small_project, "2011-06-15", f"X{next(self._lots)}")
                )
                runs.append(seconds(self.colleague.calculate, self.small_project))
                wait([outcome], timeout=0.5)
        for measure, value in ((LOCK, lock.result()), (SAVE, max(saves)), (RUN, max(runs))):
            self.results[name][measure].append(value)
        return outcome.result()

    def _logged(self, message: str) -> list[int]:
        """Return the processes that have logged this message."""
        lines = (self.folder / "log").read_text().splitlines()
        return [
            json.loads(line)["process"] for line in lines if f'"{message}"' in line and line.endswith("}")
        ]

    def cancel(self, name: str, job: int) -> None:
        """Measure from the request until the job has stopped by itself, or its process is gone."""
        [process] = wait_for(lambda: self._logged(f"Job {job} started"), "the job's start")
        time.sleep(0.5)
        start = time.perf_counter()
        if self.owner.send("POST", f"jobs/{job}/cancel/")["status"] == "failed":
            while not self._logged(f"Job {job} ended") and Path(f"/proc/{process}").exists():
                time.sleep(0.02)
            self.results[name][CANCEL].append(time.perf_counter() - start)


def leave_only_the_last_period_open(owner: Client, project: int) -> None:
    job = owner.send("GET", f"jobs/?kind=run&project={project}")["results"][0]["id"]
    periods = owner.send("GET", f"jobs/{job}/")["result"]["monitoring_periods"]
    verified = [
        {"start": period["start"], "end": period["end"], "verified_credits": int(period["credits"])}
        for period in periods
    ]
    verified[-1]["verified_credits"] = None
    owner.send("PUT", f"projects/{project}/monitoring-periods/", {"monitoring_periods": verified})


def publish_factors(admin: Client) -> None:
    factor = {"key": "gwp/N2O", "value": 298, "source": "Invented for the benchmark"}
    admin.send("POST", "factor-draft/factors/", factor)
    impact = admin.send("POST", "factor-draft/impact/")["id"]
    wait_for(lambda: admin.send("GET", "factor-draft/impact/")["status"] == "done", "the impact", 1800)
    admin.send("POST", "factor-draft/publish/", {"impact": impact, "reason": "A benchmark"})


def measure(site: Site, small: bytes, daily: bytes, largest: bytes) -> None:
    owner = site.owner
    site.small_project = owner.finish(owner.start("projects/import/", small))
    owner.calculate(site.small_project)
    site.during("Nothing else", lambda: time.sleep(3))

    site.cancel("The largest import", owner.start("projects/import/", largest))
    imported = site.during(
        "The largest import", lambda: owner.finish(owner.start("projects/import/", largest))
    )
    site.during("A backup", lambda: site.command("backup", site.folder / "backup.zip"))
    site.during("Deleting that project", lambda: owner.send("DELETE", f"projects/{imported}/"))

    project = owner.finish(owner.start("projects/import/", daily))
    site.cancel("A run of daily lots", owner.start(f"projects/{project}/runs/"))
    site.during("A run of daily lots", lambda: owner.calculate(project))
    workbook = (f"projects/{project}/documents/", {"kind": "workbook"})
    site.cancel("Its workbook", owner.start(*workbook))
    site.during("Its workbook", lambda: owner.finish(owner.start(*workbook)))

    leave_only_the_last_period_open(owner, project)
    site.cancel("Submitting and ranking its last month", owner.submit(project))
    review = owner.send("GET", f"reviews/?project={project}")["results"][0]["id"]
    owner.send("POST", f"projects/{project}/reviews/{review}/reopen/", {"reason": "To rank it again"})
    site.during("Submitting and ranking its last month", lambda: owner.finish(owner.submit(project)))
    site.during("Trying and publishing factors", lambda: publish_factors(owner))


def report(results: Results) -> bool:
    """Print the medians as a table, and return whether every repeat met the targets."""
    measures = (LOCK, SAVE, RUN, CANCEL)
    print("| During |", " | ".join(measures), "|\n|---|---|---|---|---|")
    for name, row in results.items():
        cells = (f"{statistics.median(row[measure]):.2f} s" if row[measure] else "" for measure in measures)
        print("|", name, "|", " | ".join(cells), "|")
    return all(
        value < limit for row in results.values() for key, limit in TARGETS.items() for value in row[key]
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--bench", type=Path, default=Path(__file__).parents[2] / "shared/bench")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--years", type=int, default=10)
    parser.add_argument("--lots", type=int, default=50, help="a day, in the largest import")
    options = parser.parse_args()
    results: Results = defaultdict(lambda: defaultdict(list))
    with tempfile.TemporaryDirectory() as scratch:
        folder, years = Path(scratch), ("--years", options.years)
        small = workload(options.bench, folder / "small", "--lots", 1)
        daily = workload(options.bench, folder / "daily", *years, "--late-meters", 2)
        largest = workload(options.bench, folder / "largest", *years, "--lots", options.lots)
        try:
            for repeat in range(options.repeats):
                site = Site(folder / f"site{repeat}", results)
                with site.serving():
                    measure(site, small, daily, largest)
        finally:
            are_targets_met = report(results)
    return 0 if are_targets_met else 1


if __name__ == "__main__":
    sys.exit(main())
