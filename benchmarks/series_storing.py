"""Measures what storing minute data in the portal costs other people: the write lock, the storage and a cancellation.

    python -m benchmarks.series_storing [--bench FOLDER] [--workloads FOLDER] [--years 10]

The inlet of `make-project` is stored as one large file, then 500 daily files, then one more day, on SQLite.
The exit status is 1 if a target is missed.
"""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Mapping
from itertools import islice, pairwise
from pathlib import Path

import django

from benchmarks.series import add_folder_arguments, workload

DAILY_FILES, ROWS_OF_A_DAY = 500, 1440
MOST_LOCK_SECONDS, MOST_CANCEL_SECONDS = 1, 2


def uploads_of(inlet: Path) -> dict[str, dict[str, bytes]]:
    """Return the files of each upload. The last days of the series get a file each."""
    with inlet.open("rb") as file:
        header, days = file.readline(), []
        while day := b"".join(islice(file, ROWS_OF_A_DAY)):
            days.append(day)
    first = max(1, len(days) - DAILY_FILES - 1)
    daily = {f"day-{number:04}.csv": header + days[number] for number in range(first, len(days) - 1)}
    return {
        f"One file of {first:,} days": {"earlier.csv": b"".join([header, *days[:first]])},
        f"{len(daily)} daily files": daily,
        "One more day": {"latest.csv": header + days[-1]},
    }


def measure(uploads: Mapping[str, Mapping[str, bytes]]) -> bool:
    from datetime import date

    from django.core.management import call_command
    from django.db import transaction

    from cdmportal.accounts.services import users as accounts
    from cdmportal.core import files
    from cdmportal.core.access import Role
    from cdmportal.monitoring.services.uploads import series_jobs
    from cdmportal.projects.models import Project
    from cdmportal.projects.services.uploads import get_or_create_upload

    call_command("migrate", verbosity=0)
    user, owner = (
        accounts.create_user(None, "plant@example.invalid"),
        accounts.create_organisation(None, "Invented"),
    )
    accounts.set_role(None, user, owner, Role.PARTICIPANT)
    project = Project.objects.create(
        organisation=owner, name="Invented plant", methodology="AM0021", version="02.2", country="KR",
        start_date=date(2006, 1, 1), timezone="Asia/Seoul",
    )  # fmt: skip
    is_met, inlet = True, project.declaration.streams[0]
    reports: list[float] = []
    for title, contents in uploads.items():
        received = [
            get_or_create_upload(user, owner.pk, name, files.put(data)) for name, data in contents.items()
        ]
        job = series_jobs.start_storing(user, project, inlet, received, {}, remember=True)
        before = set(files.every_file())
        # A cancelled job stops at its next report.
        reports[:] = [time.perf_counter()]
        publish = series_jobs.store_series(job, lambda share, step: reports.append(time.perf_counter()))
        reports.append(time.perf_counter())
        with transaction.atomic():
            publish()
        lock, cancel = (
            time.perf_counter() - reports[-1],
            max(later - last for last, later in pairwise(reports)),
        )
        stored = sum(map(files.size, set(files.every_file()) - before))
        print(
            f"{title:23}: {reports[-1] - reports[0]:5.1f} s; write lock {lock:.2f} s (target {MOST_LOCK_SECONDS}); "
            f"longest wait for a cancellation {cancel:.2f} s (target {MOST_CANCEL_SECONDS}); {stored / 1e3:,.0f} kB"
        )
        is_met &= lock <= MOST_LOCK_SECONDS and cancel <= MOST_CANCEL_SECONDS
    return is_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add_folder_arguments(parser)
    parser.add_argument("--years", type=int, default=10)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        plant = workload(arguments.bench, arguments.workloads or Path(folder), arguments.years)
        # The portal's own settings must not lead the benchmark to real data.
        for name in [name for name in os.environ if name.startswith(("CDMPORTAL_", "DATABASE_", "REDIS_"))]:
            del os.environ[name]
        os.environ.update(
            CDMPORTAL_DATA=str(Path(folder, "data")), DJANGO_SETTINGS_MODULE="cdmportal.settings"
        )
        django.setup()
        return 0 if measure(uploads_of(plant / "inlet.csv")) else 1


if __name__ == "__main__":
    sys.exit(main())
