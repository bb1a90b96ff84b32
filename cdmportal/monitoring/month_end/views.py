"""The two pages of month-end: drop the files, and then match, review and confirm them on one screen."""

from collections import Counter

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form
from cdmportal.monitoring.month_end.forms import DropForm, PlacementForm, SavingForm
from cdmportal.monitoring.month_end.services import drops
from cdmportal.monitoring.month_end.services.placing import destinations_of, open_projects
from cdmportal.monitoring.month_end.services.preview import State
from cdmportal.monitoring.services.uploads.known_files import Destination

MOST_RECENT = 5
# Each question lists every project, so only this many are asked at once.
MOST_QUESTIONS = 40


def drop(request: SignedInRequest) -> HttpResponse:
    user, form = request.user, DropForm(**form_data(request))
    drops.home_organisation(user)
    context = {"form": form, "recent": drops.finished_jobs(user).defer("arguments")[:MOST_RECENT]}
    started = process_form(form, lambda: redirect(drops.start(user, form.cleaned_data["file"])))
    return started or render(request, "month_end/drop.html", context)


def review(request: SignedInRequest, job_id: int) -> HttpResponse:
    """Show a preview. A post saves the ticked entries or, with `again`, matches the files anew."""
    user = request.user
    job = get_object_or_404(drops.finished_jobs(user), pk=job_id)
    found, names = drops.preview_of(job), destinations_of(open_projects(user))
    entries = [(index, entry) for index, entry in enumerate(found.entries) if entry.destination in names]
    entries.sort(key=lambda pair: (State.values.index(pair[1].state), not pair[1].doubts))
    moving = (
        placed for placed in found.placements if placed.destination and placed.key == request.GET.get("move")
    )
    unmatched = sorted(found.unmatched, key=lambda placement: placement.choice is not None)
    is_again = "again" in request.POST
    asked = [*moving, *unmatched[:MOST_QUESTIONS]]
    questions = PlacementForm(asked, names, **(form_data(request) if is_again else {}))
    saving = SavingForm(found, **({} if is_again else form_data(request)))

    def save() -> HttpResponse:
        typed = saving.cleaned_data
        return redirect(drops.start_saving(user, job, typed["entries"], typed.get("reason", "")))

    def match_again() -> HttpResponse:
        return redirect(drops.start_again(user, job, questions.choices()))

    if started := process_form(questions, match_again) or process_form(saving, save):
        return started
    states = Counter(entry.state for _, entry in entries)
    stopped = states[State.PROBLEM] + states[State.QUESTION] + states[State.LOCKED]
    context = {
        "review": found,
        "entries": [(index, entry, names[entry.destination]) for index, entry in entries],
        "questions": questions,
        "more_questions": len(unmatched[MOST_QUESTIONS:]),
        "saving": saving,
        "ticked": saving.ticked(),
        "counts": {
            "Ready to save": sum(entry.is_ticked for _, entry in entries),
            "Saved": states[State.SAVED],
            "To look at first": sum(entry.is_ready and not entry.is_ticked for _, entry in entries),
            "Cannot be saved": stopped,
            "Without a project": sum(placement.choice is None for placement in unmatched),
            "Nothing new": states[State.UNCHANGED],
        },
        "has_saved": bool(states[State.SAVED]),
        "is_any_stopped": bool(stopped),
        "may_save": bool(states[State.READY]),
        "has_open_questions": any(placement.choice is None for placement in unmatched),
        "absent": [name for key in found.absent if (name := names.get(Destination(key)))],
    }
    return render(request, "month_end/review.html", context)
