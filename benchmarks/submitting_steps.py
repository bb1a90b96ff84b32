"""The parts of `benchmarks.submitting` that run inside Django. Each prints the seconds that it took."""

import sys
import time
from pathlib import Path

from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.utils.module_loading import autodiscover_modules

from cdmportal.accounts.models import User
from cdmportal.accounts.services import users as accounts
from cdmportal.core import jobs
from cdmportal.core.access import Role
from cdmportal.core.models import Job
from cdmportal.projects.models import Project
from cdmportal.projects.project_file.services import start_import
from cdmportal.runs.services.runs import start_run
from cdmportal.verification.services import submitting
from cdmportal.verification.services.readiness import Target


def _execute(job: Job) -> None:
    jobs.execute(job.pk)
    job.refresh_from_db()
    assert job.status == Job.Status.DONE, job.problems


def prepare(zip_path: str) -> None:
    call_command("migrate", verbosity=0)
    participant, verifier = (
        accounts.create_user(None, f"{name}@example.invalid") for name in ("plant", "doe")
    )
    owner, doe = (
        accounts.create_organisation(None, name) for name in ("Invented Power", "Invented Assurance")
    )
    accounts.set_role(None, participant, owner, Role.PARTICIPANT)
    accounts.set_role(None, verifier, doe, Role.VERIFIER)
    _execute(start_import(participant, owner, SimpleUploadedFile("plant.zip", Path(zip_path).read_bytes())))
    submitting.appoint(participant, Project.objects.get(), doe)


def run() -> None:
    _execute(start_run(User.objects.earliest("pk"), Project.objects.get()).job)


def submit() -> None:
    user, target = User.objects.earliest("pk"), Target.next_period(Project.objects.get())
    assert target
    own_run = start_run(user, target.project, target.run_request)
    _execute(own_run.job)
    explanations = dict.fromkeys(target.messages_to_explain(), "Invented for the benchmark.")
    _execute(submitting.submit(user, target, own_run.pk, explanations).analysis.job)


def main() -> None:
    autodiscover_modules("tasks")
    name, *arguments = sys.argv[1:]
    start = time.perf_counter()
    globals()[name](*arguments)
    print(time.perf_counter() - start)
