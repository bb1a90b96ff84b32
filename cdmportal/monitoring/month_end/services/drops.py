"""The steps of a month-end, in which many projects' files are uploaded at once. Each job leaves a new preview."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet
from django.urls import reverse

from calculations.common.formatting import counted
from calculations.common.problems import InputError, Problem
from cdmportal.accounts.models import Organisation, User
from cdmportal.core import files, jobs
from cdmportal.core.access import Action
from cdmportal.core.models import Job
from cdmportal.monitoring.models import Draft
from cdmportal.monitoring.month_end.services.entries import EntryMaker
from cdmportal.monitoring.month_end.services.placing import Placer, open_projects
from cdmportal.monitoring.month_end.services.preview import (
    Arguments,
    Choice,
    DroppedFile,
    Entry,
    MonthEndPreview,
    State,
)
from cdmportal.monitoring.month_end.services.unpacking import refuse_too_much, unpacked
from cdmportal.monitoring.services.uploads.known_files import Destination
from cdmportal.projects.models import Project
from cdmportal.projects.services.uploads import LARGE_BYTES, PACKED, PACKING

READING, SAVING = "month-end", "month-end-saving"
# The work on more files than this is a long job, however small they are.
MANY_FILES = 30
OUT_OF_REACH = Problem("", "The project has been archived or deleted, or you may no longer enter its data.")


def home_organisation(user: User) -> Organisation:
    """Return the organisation under which a user's month-end jobs are filed. Their files may go to any of theirs."""
    if organisation := Organisation.objects.restrict(user, Action.ENTER_DATA).order_by("pk").first():
        return organisation
    raise PermissionDenied("Month-end is for participants and data clerks.")


def finished_jobs(user: User) -> QuerySet[Job]:
    own = Job.objects.restrict(user, Action.VIEW).filter(user=user, kind__in=(READING, SAVING))
    return own.filter(status=Job.Status.DONE).order_by("-pk")


def _enqueue(kind: str, title: str, user: User, arguments: Arguments, back_url: str) -> Job:
    dropped = arguments.files
    size = sum(
        files.size(file.sha256) * (PACKING if file.name.lower().endswith(PACKED) else 1) for file in dropped
    )
    return jobs.enqueue(
        kind,
        title,
        user=user,
        organisation_id=home_organisation(user).pk,
        arguments=arguments,
        back_url=back_url,
        is_private=True,
        is_long=size > LARGE_BYTES or len(dropped) > MANY_FILES,
    )


def _start_reading(user: User, arguments: Arguments) -> Job:
    title = f"Matching {counted(len(arguments.files), 'file')} to projects"
    return _enqueue(READING, title, user, arguments, reverse("month-end"))


def start(user: User, uploaded: Sequence[UploadedFile]) -> Job:
    refuse_too_much([file.size or 0 for file in uploaded])
    dropped = [DroppedFile(file.name or "upload", files.put_stream(file)) for file in uploaded]
    return _start_reading(user, Arguments(dropped))


def start_again(user: User, job: Job, choices: Mapping[str, Choice]) -> Job:
    """Match and compare a job's files again, with further answers."""
    earlier = job.arguments_as(Arguments)
    return _start_reading(user, Arguments(earlier.files, {**earlier.choices, **choices}))


def start_saving(user: User, job: Job, indexes: Collection[int], reason: str) -> Job:
    earlier = job.arguments_as(Arguments)
    entries = MonthEndPreview.load(earlier.review).entries
    if not (chosen := [index for index, entry in enumerate(entries) if index in indexes and entry.is_ready]):
        raise InputError.at("", "Tick at least one project whose files are ready.")
    if not reason and any(entries[index].replaced for index in chosen):
        raise InputError.at(
            "reason", "Some of these files replace stored values, and a correction needs a reason."
        )
    arguments = Arguments(earlier.files, earlier.choices, earlier.review, chosen, reason)
    title = f"Saving the data of {_projects_in([entries[index] for index in chosen])}"
    return _enqueue(SAVING, title, user, arguments, job.next_url)


def _projects_in(entries: Sequence[Entry]) -> str:
    return counted(len({entry.destination.project_id for entry in entries}), "project")


def _within(report: jobs.ReportProgress, share: float, step: str) -> jobs.ReportProgress:
    """Report a step. The function returned repeats it, so that long work within the step can be cancelled."""
    report(share, step)
    return lambda *_: report(share, step)


def read(user: User, arguments: Arguments, report: jobs.ReportProgress) -> MonthEndPreview:
    dropped, problems = unpacked(arguments.files)
    placer = Placer(open_projects(user), arguments.choices)
    for done, file in enumerate(dropped):
        report(0.3 * done / len(dropped), f"Looking at {file.name}")
        placer.place(file)
    projects = open_projects(user).in_bulk({destination.project_id for destination in placer.deliveries})
    entries = []
    for done, destination in enumerate(filter(placer.deliveries.__contains__, placer.names)):
        share, step = 0.3 + 0.7 * done / len(placer.deliveries), f"Comparing with {placer.names[destination]}"
        if project := projects.get(destination.project_id):
            maker = EntryMaker(user, project, destination, _within(report, share, step))
            for entry in maker.entries(placer.deliveries[destination]):
                entries.append(entry)
                # The project has these very data, which proves the answer right.
                if entry.state == State.UNCHANGED:
                    maker.remember_choices(entry)
    entries = list(_with_twins_doubted(entries, placer.names))
    return MonthEndPreview(entries, placer.unmatched, [*problems, *placer.unreadable], placer.absent)


def _with_twins_doubted(entries: Sequence[Entry], names: Mapping[Destination, str]) -> Iterator[Entry]:
    """Doubt the entries that bring the same values to different projects, which would count one plant twice."""
    alike: dict[str, list[Destination]] = defaultdict(list)
    for entry in (entry for entry in entries if entry.is_ready):
        alike[entry.values_digest].append(entry.destination)
    for entry in entries:
        others = [
            other for other in alike[entry.values_digest] if entry.is_ready and other != entry.destination
        ]
        doubts = [f"Exactly the same values would go to {names[other]}." for other in others[:1]]
        yield replace(entry, doubts=[*doubts, *entry.doubts])


def save(user: User, arguments: Arguments, report: jobs.ReportProgress) -> tuple[MonthEndPreview, str]:
    """Save each chosen entry in a transaction of its own. Return the new preview, and a sentence on the outcome."""
    shown = MonthEndPreview.load(arguments.shown)
    entries = list(shown.entries)
    for done, index in enumerate(arguments.to_save):
        entry = entries[index]
        if project := open_projects(user).filter(pk=entry.destination.project_id).first():
            progress = _within(report, done / len(arguments.to_save), f"Saving the data of {project}")
            entries[index] = EntryMaker(user, project, entry.destination, progress).saved(
                entry, arguments.reason
            )
        else:
            entries[index] = replace(entry, state=State.PROBLEM, problems=[OUT_OF_REACH])
    saved = [entries[index] for index in arguments.to_save if entries[index].state == State.SAVED]
    return replace(shown, entries=entries), f"Saved the data of {_projects_in(saved)}." if saved else ""


def preview_of(job: Job) -> MonthEndPreview:
    """Return a job's preview. An entry that has been confirmed since, on whichever screen, is shown as saved.

    The entry of a project that the user may no longer see is emptied.
    """
    preview = MonthEndPreview.load(job.arguments_as(Arguments).review)
    waiting = [
        entry
        for entry in preview.entries
        if entry.draft_id and entry.state not in (State.SAVED, State.UNCHANGED)
    ]
    confirmed = Draft.objects.filter(
        is_confirmed=True, upload__in=[entry.files[0].upload for entry in waiting]
    )
    latest = {
        (project, upload): key
        for project, upload, key in confirmed.order_by("pk").values_list("project", "upload", "pk")
    }

    named = {entry.destination.project_id for entry in preview.entries}
    visible = set(
        Project.objects.restrict(job.user, Action.VIEW).filter(pk__in=named).values_list("pk", flat=True)
    )

    def as_it_is(entry: Entry) -> Entry:
        if entry.destination.project_id not in visible:
            # The entry keeps its place, because entries are chosen by their positions.
            return Entry(
                destination=entry.destination,
                placements=(),
                files=entry.files,
                state=State.PROBLEM,
                url="",
                problems=[OUT_OF_REACH],
            )
        key = latest.get((entry.destination.project_id, entry.files[0].upload), 0)
        if entry.draft_id and key >= entry.draft_id and entry.state not in (State.SAVED, State.UNCHANGED):
            return replace(entry, state=State.SAVED, problems=(), doubts=())
        return entry

    return replace(preview, entries=list(map(as_it_is, preview.entries)))
