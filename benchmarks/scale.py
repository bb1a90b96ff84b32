"""The portal with 1,000 projects, on throw-away PostgreSQL and Redis servers, under gunicorn and real workers.

    python -m benchmarks.scale

It prints the table of docs/performance.md. The exit status is 1 if a target is missed.
"""

import argparse
import http.client
import json
import os
import random
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from benchmarks.servers import Postgres, Redis, free_port, running, wait_for

ROOT = Path(__file__).resolve().parent.parent
FEW, USERS, USUAL_FLEET = 10, 50, 500
# A user reads a page for this long before asking for the next.
READING_SECONDS = (5, 15)
STEP = "import django; django.setup(); from benchmarks.steps import main; main()"
STARTED = time.monotonic()
# The measure, the target, what was found, and whether that meets the target.
Row = tuple[str, str, str, bool]


def say(text: str) -> None:
    print(f"{time.monotonic() - STARTED:4.0f} s  {text}", file=sys.stderr, flush=True)


class Site:
    def __init__(self, name: str, folder: Path, postgres: Postgres, stack: ExitStack) -> None:
        self.name, self.folder, self.port = name, folder / name, free_port()
        self.folder.mkdir()
        inherited = {
            key: it for key, it in os.environ.items() if not key.startswith(("CDMPORTAL_", "EMAIL_"))
        }
        self.environment = inherited | {
            "DJANGO_SETTINGS_MODULE": "cdmportal.settings",
            "CDMPORTAL_DATA": str(self.folder),
            "DATABASE_URL": postgres.new_database(name),
            "REDIS_URL": stack.enter_context(Redis(self.folder)).url,
        }
        self.database = stack.enter_context(postgres.connect(name))
        stack.enter_context(self.process("web", "--port", str(self.port)))
        wait_for(lambda: self.get("/healthz")[0] == 200, "the portal")
        self.sessions: list[str] = self.step("add_users", USERS)

    def process(self, *arguments: str) -> Any:
        command = [sys.executable, "-m", "cdmportal", *arguments]
        environment = self.environment | {"CDMPORTAL_LOG": "json"}
        return running(command, self.folder / f"{arguments[0]}.log", cwd=ROOT, env=environment)

    def step(self, name: str, *numbers: int) -> Any:
        command = [sys.executable, "-c", STEP, name, *map(str, numbers)]
        return json.loads(subprocess.check_output(command, cwd=ROOT, env=self.environment))

    def value(self, query: str, *values: Any) -> Any:
        return self.database.execute(query, values).fetchall()[0][0]

    def get(self, address: str, session: str = "") -> tuple[int, float]:
        """The status, which is 0 without an answer, and the milliseconds."""
        start, status = time.perf_counter(), 0
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        with suppress(OSError, http.client.HTTPException):
            connection.request("GET", address, headers={"Cookie": f"sessionid={session}"})
            response = connection.getresponse()
            response.read()
            status = response.status
        connection.close()
        return status, (time.perf_counter() - start) * 1000

    @contextmanager
    def workers(self, count: int) -> Iterator[None]:
        with ExitStack() as stack:
            for _ in range(count):
                stack.enter_context(self.process("worker", "--queue", "runs"))
            yield

    def last_job(self) -> int:
        return int(self.value("SELECT coalesce(max(id), 0) FROM core_job"))

    def wait_for_jobs(self) -> None:
        deadline = time.monotonic() + 300
        left = None
        while now := self.value("SELECT count(*) FROM core_job WHERE status IN ('queued', 'running')"):
            if now != left:
                left, deadline = now, time.monotonic() + 300
            if time.monotonic() > deadline:
                raise TimeoutError(f"No job has ended for five minutes, and {left} are left")
            time.sleep(0.5)

    def runs_a_second(self, projects: int, workers: int) -> float:
        """From a full queue. The first tenth is left out, because the workers are then still starting."""
        before = self.last_job()
        self.step("queue", projects)
        with self.workers(workers):
            self.wait_for_jobs()
        query = "SELECT array_agg(finished ORDER BY finished) FROM core_job WHERE id > %s AND status = 'done'"
        ends = self.value(query, before)
        assert len(ends) == projects, "a run failed"
        ends = ends[projects // 10 :]
        return float((len(ends) - 1) / (ends[-1] - ends[0]).total_seconds())


def p95(times: list[float]) -> float:
    return statistics.quantiles(times, n=20, method="inclusive")[-1]


def scaling(site: Site, sample: int) -> Row:
    # The first round stores the results' files, which later ones find there. It would flatter whichever came second.
    site.runs_a_second(sample, 2)
    rates = [site.runs_a_second(sample, workers) for workers in (1, 2, 2, 1)]
    one, two = statistics.harmonic_mean(rates[::3]), statistics.harmonic_mean(rates[1:3])
    found = f"{two / one:.2f} × ({one:.1f} and {two:.1f} runs a second)"
    return (
        f"Recalculating {sample:,} projects, two workers against one",
        "At least 1.6 ×",
        found,
        two / one >= 1.6,
    )


def under_load(site: Site, projects: int, calculated: int) -> Row:
    addresses = [address for own in site.step("pages", calculated) for address in own.values()]
    ended, answers = threading.Event(), []

    def browse(number: int) -> None:
        chance = random.Random(number)
        pause = chance.uniform(0, READING_SECONDS[0])
        while not ended.wait(pause):
            answers.append(site.get(chance.choice(addresses), site.sessions[number]))
            pause = chance.uniform(*READING_SECONDS)

    before, start = site.last_job(), time.monotonic()
    with site.process("beat"), site.workers(2), ThreadPoolExecutor(USERS) as pool:
        users = pool.map(browse, range(USERS))
        try:
            asked = site.step("queue", projects)
            site.wait_for_jobs()
        finally:
            ended.set()
        seconds = time.monotonic() - start
        list(users)
    done = site.value("SELECT count(*) FROM core_job WHERE id = ANY(%s) AND status = 'done'", asked)
    # The timer may calculate a project that has no result yet before its run is asked for.
    automatic = site.value("SELECT count(*) FROM runs_run WHERE job_id > %s AND is_automatic", before)
    all_done = site.value("SELECT count(*) FROM core_job WHERE id > %s AND status = 'done'", before)
    errors = sum(status != 200 for status, _ in answers)
    found = (
        f"{errors} errors in {len(answers):,} requests (95th percentile {p95([it for _, it in answers]):.0f} ms); "
        f"{done:,} of {projects:,} jobs done in {seconds:.0f} s, and {automatic} automatic runs"
    )
    measure = f"{USERS} signed-in users, while two workers recalculate every project"
    is_met = not errors and done == projects and all_done == projects + automatic
    return measure, "No error and no lost job", found, is_met


def page_times(few: Site, many: Site, projects: int, rounds: int) -> Iterator[Row]:
    """The same ten projects on both sites. The sites take turns, which shares out any other load."""
    sites = (few, many)
    counts, addresses = [site.step("queries") for site in sites], [site.step("pages", FEW) for site in sites]
    found = "; ".join(f"{name} {counts[0][name]} and {counts[1][name]}" for name in counts[0])
    yield f"Queries at {FEW} and {projects:,} projects", "The same", found, counts[0] == counts[1]
    for name in counts[0]:
        times: list[list[float]] = [[], []]
        # The first rounds warm the caches, and do not count.
        for turn in range(-2 * FEW, rounds):
            for site, own, taken in zip(sites, addresses, times, strict=True):
                status, milliseconds = site.get(own[turn % FEW][name], site.sessions[0])
                assert status == 200, f"The {name} page answers {status}"
                taken += [milliseconds] * (turn >= 0)
        small, large = map(statistics.median, times)
        found = (
            f"{large / small:.2f} × ({small:.0f} and {large:.0f} ms); 95th percentile {p95(times[1]):.0f} ms"
        )
        measure = f"The {name} page at {projects:,} projects against {FEW}"
        yield measure, "At most 1.5 ×; aim for 100 ms", found, large / small <= 1.5


def large_fleet(site: Site, projects: int, rows: int) -> Row:
    own = site.step("pages", projects)[-1]
    medians = {
        name: statistics.median(site.get(own[name], site.sessions[0])[1] for _ in range(9))
        for name in ("benchmark", "explanation")
    }
    lines = (site.folder / "worker.log").read_text().splitlines()
    longest = max(json.loads(line).get("seconds", 0) for line in lines if line.startswith("{"))
    pages = "; ".join(f"{name} page {it:.0f} ms" for name, it in medians.items())
    return f"The project with a fleet of {rows:,} rows", "None", f"Run {longest:.0f} s; {pages}", True


def measure(arguments: argparse.Namespace, folder: Path, stack: ExitStack) -> Iterator[Row]:
    projects, sample = arguments.projects, min(arguments.sample, arguments.projects - 1)
    postgres = stack.enter_context(Postgres(durable=True))
    with ThreadPoolExecutor(4) as pool:
        few, many = pool.map(lambda name: Site(name, folder, postgres, stack), ("few", "many"))
        say(f"Loading {projects:,} projects")
        half = projects // 2
        loads = [
            pool.submit(few.step, "load", 0, FEW, USUAL_FLEET),
            pool.submit(many.step, "load", 0, half, USUAL_FLEET),
            pool.submit(many.step, "load", half, projects - 1, USUAL_FLEET),
            pool.submit(many.step, "load", projects - 1, projects, arguments.fleet),
        ]
        for load in loads:
            load.result()
        settling = pool.submit(many.step, "settle")
        few.runs_a_second(FEW, 1)
        settling.result()
    say("One worker, then two")
    yield scaling(many, sample)
    say("Users, while every project is recalculated")
    yield under_load(many, projects, sample)
    say("Pages")
    for site in (few, many):
        site.step("settle")
    yield from page_times(few, many, projects, arguments.rounds)
    yield large_fleet(many, projects, arguments.fleet)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--projects", type=int, default=1000)
    parser.add_argument("--fleet", type=int, default=50_000, help="rows of the last project's fleet")
    parser.add_argument("--sample", type=int, default=100, help="projects for one worker against two")
    parser.add_argument("--rounds", type=int, default=40, help="requests for each page on each site")
    arguments = parser.parse_args()
    if min(arguments.projects - 1, arguments.sample, arguments.rounds) < FEW or arguments.fleet < USUAL_FLEET:
        parser.error(f"Give more than {FEW} of each, and a fleet of at least {USUAL_FLEET} rows.")
    rows = []
    with tempfile.TemporaryDirectory(prefix="cdmportal-scale-") as folder, ExitStack() as stack:
        for row in measure(arguments, Path(folder), stack):
            say(f"  {row[0]}: {row[2]}")
            rows.append(row)
    say("Done")
    print("| Measure | Target | Found |\n|---|---|---|")
    for what, target, found, is_met in rows:
        print(f"| {what} | {target} | {found}{'' if is_met else ' (missed)'} |")
    return 0 if all(row[3] for row in rows) else 1


if __name__ == "__main__":
    sys.exit(main())
