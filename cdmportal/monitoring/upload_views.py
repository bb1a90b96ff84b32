"""The pages of an upload: choose a file, map its columns, look over what it changes, and confirm."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from calculations.periods import Span
from calculations.problems import Question
from calculations.readers.options import IGNORE, answers_in, read_options
from calculations.sources import Source
from cdmportal.accounts.web import signed_in
from cdmportal.core import files
from cdmportal.core.access import Action
from cdmportal.core.tables import Listing, Text, page
from cdmportal.core.web import download, posted, submit
from cdmportal.monitoring import drafts, services
from cdmportal.monitoring.drafts import STATES
from cdmportal.monitoring.forms import ConfirmationForm, DataUploadForm
from cdmportal.monitoring.mapping import MappingForm, labels_of
from cdmportal.monitoring.models import Draft
from cdmportal.monitoring.template import blank_workbook
from cdmportal.projects.models import Project
from cdmportal.projects.services import receive
from cdmportal.projects.web import open_project, source_url

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def upload(request: HttpRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.CHANGE)
    user, form = signed_in(request), DataUploadForm(**posted(request))

    def save() -> HttpResponse:
        stored = receive(user, project.organisation_id, form.cleaned_data["file"])
        return redirect(drafts.start_reading(user, project, stored))

    return submit(form, save) or render(request, "monitoring/upload.html", {**context, "form": form})


@require_safe
def template(request: HttpRequest, project_id: int) -> HttpResponse:
    project, _ = open_project(request, project_id, Action.VIEW)
    return download(blank_workbook(project), f"{project.name[:100]} - monitoring data.xlsx", XLSX)


def _open_draft(
    request: HttpRequest, project_id: int, draft_id: int
) -> tuple[Project, Draft, dict[str, Any]]:
    project, context = open_project(request, project_id, Action.CHANGE)
    draft = Draft.objects.get_for(request.user, Action.CHANGE, project=project, pk=draft_id)
    return project, draft, {**context, **files.get_json(draft.content_sha256), "draft": draft}


def mapping(request: HttpRequest, project_id: int, draft_id: int) -> HttpResponse:
    project, draft, context = _open_draft(request, project_id, draft_id)
    doubts = [it for it in context["problems"] if it["question"]]
    asked = [Question.from_dict(it["question"]) for it in doubts]
    form = MappingForm(
        project.monitoring_declaration, context["sheets"], asked, draft.options, **posted(request)
    )
    for doubt, question in zip(doubts, asked, strict=True):
        form.explain(question, doubt)

    def save() -> HttpResponse:
        return redirect(drafts.save_mapping(signed_in(request), draft, form.settings()))

    return submit(form, save) or render(request, "monitoring/mapping.html", {**context, "form": form})


def preview(request: HttpRequest, project_id: int, draft_id: int) -> HttpResponse:
    project, draft, context = _open_draft(request, project_id, draft_id)
    if draft.is_confirmed:
        messages.info(request, f"{draft.upload.name} has been saved already.")
        return redirect("data", project.pk)
    form = ConfirmationForm(context["replaced"], **posted(request))

    def save() -> HttpResponse:
        edit = drafts.confirm(signed_in(request), project, draft, form.cleaned_data.get("reason", ""))
        messages.success(request, f"{draft.upload.name}: {services.summary(edit)}.")
        return redirect("data", project.pk)

    if response := submit(form, save):
        return response
    context |= {
        "form": form,
        "counts": Counter(line["state"] for line in context["preview"]),
        "is_stale": draft.compared_with != drafts.digest_of(services.current_records(project)),
        "lock": services.lock_on(project, date.fromisoformat(context["since"])),
        "answers": list(_answers(draft)),
        "reading": list(_reading(project, draft, context["sheets"])),
    }
    return page(request, "monitoring/preview.html", context, _preview_listing(project, context["preview"]))


@require_POST
def read_again(request: HttpRequest, project_id: int, draft_id: int) -> HttpResponse:
    project, draft, _ = _open_draft(request, project_id, draft_id)
    return redirect(drafts.start_reading(signed_in(request), project, draft.upload, draft.options))


def _preview_listing(project: Project, lines: list[dict[str, Any]]) -> Listing:
    labels = {each.symbol: each.label for each in project.monitoring_declaration.monitored}
    rows = [
        {
            **line,
            "span": Span.from_dict(line["span"]),
            "subject": labels.get(line["subject"], line["subject"]),
            "source": (source := Source.from_dict(line["source"])).place and source.place.within_file,
            "source_url": partial(source_url, project.pk, source),
            "style": "marked" if line["state"] in ("Removed", "Changed") else None,
        }
        for line in lines
    ]
    rows.sort(key=lambda row: (STATES.index(row["state"]), row["span"]))
    columns = {
        "state": Text("State"),
        "span": Text("Period"),
        "subject": Text("Of"),
        "value": Text("In the file", wide=True),
        **({"before": Text("Stored now", wide=True)} if any(row["before"] for row in rows) else {}),
        "source": Text("Where", link="source_url"),
    }
    return Listing("preview", "What the file changes", columns, rows, empty="No row could be read.")


def _answers(draft: Draft) -> Iterator[str]:
    """They stand above the rows, because an answer given for an earlier file may not fit this one."""
    for question, value in answers_in(draft.options):
        yield f"{question.text} {dict(question.choices).get(value, value)}"
    for name, meaning in draft.options.get("columns", {}).items():
        yield f'The column "{name}" is {"left out" if meaning == IGNORE else meaning}'
    yield from (f'The sheet "{name}" is left out' for name in draft.options.get("ignore_sheets", ()))


def _reading(project: Project, draft: Draft, sheets: list[dict[str, Any]]) -> Iterator[tuple[str, str]]:
    labels = {
        key: label
        for group in labels_of(project.monitoring_declaration).values()
        for key, label in group.items()
    }
    options, columns = read_options(draft.options), dict[str, Any]()
    for sheet in sheets:
        if options.ignores(sheet["name"]):
            yield f"Sheet {sheet['name']}", "Left out"
        else:
            columns |= {column["name"]: column["meaning"] for column in sheet["columns"]}
    for name, meaning in columns.items():
        parts = (labels.get(meaning["key"]), meaning["fuel"], meaning["unit"]) if meaning else ("Left out",)
        yield name, ", ".join(filter(None, parts))
