"""The page of a submission's sample, on which a verifier adds values and checks them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from http import HTTPStatus

from django.contrib import messages
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from calculations.common.formatting import counted
from calculations.common.problems import InputError
from calculations.verification.sample import Reason
from cdmportal.core.access import Action
from cdmportal.core.double_clicks import note_refusal
from cdmportal.core.shortcuts import SignedInRequest, run_and_redirect
from cdmportal.core.tables import render_page, replace_query
from cdmportal.verification import sample_tables
from cdmportal.verification.manifests import Verdict
from cdmportal.verification.services import checking
from cdmportal.verification.services.checking import CheckEntry
from cdmportal.verification.services.sample import Sample, SampleLine, sample_of
from cdmportal.verification.shortcuts import Workspace

# Each view of the values has its label, and the test of whether it shows a line.
VIEWS: dict[str, tuple[str, Callable[[SampleLine], bool]]] = {
    "sample": ("In the sample", lambda line: bool(line.reason)),
    "unchecked": ("To check", lambda line: bool(line.reason and not line.check)),
    "exceptions": ("Exceptions", lambda line: line.verdict in (Verdict.DIFFERS, Verdict.NO_EVIDENCE)),
    "all": ("All values", lambda line: True),
}
FIELDS = ("verdict", "found", "note")
VERDICTS = {verdict.value: verdict for verdict in Verdict}


def _view(query: QueryDict) -> str:
    return view if (view := query.get("show", "")) in VIEWS else "sample"


def _chosen(sample: Sample, query: QueryDict, view: str) -> list[SampleLine]:
    shows, group = VIEWS[view][1], query.get("input")
    return [line for line in sample.all_lines if shows(line) and (not group or line.value.group == group)]


def _saved_fields(line: SampleLine) -> dict[str, str]:
    return {name: str(getattr(line.check, name, "")) for name in FIELDS}


def _rows(
    workspace: Workspace,
    sample: Sample,
    lines: Sequence[SampleLine],
    typed: QueryDict,
    errors: Mapping[str, str],
) -> Iterator[dict[str, object]]:
    earlier = {check.value.label: check for check in sample.earlier_checks}
    for line in lines:
        value, saved = line.value, _saved_fields(line)
        yield {
            "line": line,
            "source_url": workspace.value_url(value),
            "evidence": workspace.evidence_for(value),
            "findings": sample.findings_on(value),
            "made_on": line.check and sample.is_carried_over(line.check) and sample.made_on(line.check),
            "earlier": earlier.get(value.label),
            "seen": typed.get(f"seen_{value.key}", checking.fields_text(line.check)),
            "typed": {name: typed.get(f"{name}_{value.key}", text) for name, text in saved.items()},
            "error": errors.get(value.key),
        }


def _page(request: SignedInRequest, workspace: Workspace, refusal: InputError | None = None) -> HttpResponse:
    errors = {problem.place: problem.cause for problem in refusal.problems} if refusal else {}
    typed = request.POST.copy()
    if isinstance(refusal, checking.CheckedSince):
        # The errors show these checks, so the next save may replace them.
        for key in errors:
            del typed[f"seen_{key}"]
    if not (sample := sample_of(workspace.submission)):
        return render(request, "verification/sample.html", workspace.context)
    view = _view(request.GET)
    lines = _chosen(sample, request.GET, view)
    values = sample_tables.values_table(lines)
    values.configure(request)
    shown = [line for row in values.page if isinstance(line := row["line"], SampleLine)]
    if errors:
        # Another verifier's checks may have moved rows to other pages, but what was typed must stay in view.
        shown = [line for line in sample.all_lines if f"seen_{line.value.key}" in request.POST]
    group, is_by_risk = request.GET.get("input", ""), request.GET.get("values-sort") == "-at_risk"
    context = {
        **workspace.context,
        "sample": sample,
        "rows": list(_rows(workspace, sample, shown, typed, errors)),
        "errors": [(key, sample.results.by_key.get(key), cause) for key, cause in errors.items()],
        "views": [
            (label, workspace.url("review-sample", show=name, input=group) + "#values", name == view)
            for name, (label, _) in VIEWS.items()
        ],
        "view": view,
        "group": group,
        "groups": list(dict.fromkeys(value.group for value in sample.results.values)),
        "outside": sum(not line.reason for line in _chosen(sample, request.GET, "all")),
        "removable": sum(line.reason == Reason.ADDED and not line.check for line in sample.lines),
        "verdicts": list(Verdict),
        "is_by_risk": is_by_risk,
        "sort_url": replace_query(request.GET, "values-sort", "" if is_by_risk else "-at_risk"),
        # While the misstatement is being calculated, the page asks for it and for each difference's own tonnes.
        "page_url": _back(request, workspace),
        "effects": ",".join(f"#effect_{line.value.key}" for line in shown if line.check and line.check.found),
    }
    others = sample_tables.coverage_table(workspace, sample), sample_tables.earlier_checks_table(sample)
    return render_page(request, "verification/sample.html", context, values, *others)


@require_safe
def sample(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    return _page(request, Workspace(request, project_id, review_id, Action.VIEW))


def _entries(data: QueryDict) -> Iterator[tuple[str, CheckEntry]]:
    """Yield only what this user changed on the page, so that two verifiers do not undo each other's checks."""
    for key in (name.removeprefix("seen_") for name in data if name.startswith("seen_")):
        verdict, found, note = (data.get(f"{name}_{key}", "").strip() for name in FIELDS)
        seen = data.get(f"seen_{key}", "")
        if is_rest := "rest" in data and not (verdict or found):
            verdict = Verdict.AGREES
        if "|".join((verdict, found, note)) == seen:
            continue
        if not verdict and seen.partition("|")[2] == f"{found}|{note}":
            # Choosing "Not checked" takes back the value found and the note with it.
            found = note = ""
        elif found and verdict == seen.partition("|")[0]:
            # The list still shows the earlier verdict, and the value found now decides.
            verdict = ""
        if found == seen.partition("|")[2].partition("|")[0]:
            # The page wrote this with thousands separators, which would be ambiguous if they were typed.
            found = found.replace(",", "")
        yield key, CheckEntry(VERDICTS.get(verdict), found, note, seen, gives_way=is_rest and not note)


def _back(request: SignedInRequest, workspace: Workspace) -> str:
    return f"{reverse('review-sample', args=[workspace.project.pk, workspace.review.pk])}?{request.GET.urlencode()}"


@require_POST
def check_values(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    """Save a page of checks. The buttons in its rows do so too, before they add a value or raise a finding."""
    workspace = Workspace(request, project_id, review_id, Action.REVIEW)
    submission, entries = workspace.submission, dict(_entries(request.POST))
    try:
        saved = checking.record_checks(request.user, submission, entries)
        if key := request.POST.get("add"):
            checking.add_values(request.user, submission, [key])
            messages.success(request, "The value is in the sample.")
    except InputError as error:
        note_refusal(HTTPStatus.OK)
        return _page(request, workspace, error)
    if saved:
        messages.success(request, f"Saved {counted(saved, 'check')}.")
    if kept := len(entries) - saved:
        messages.info(request, f"Kept {counted(kept, 'check')} made since you opened the page.")
    if key := request.POST.get("finding"):
        return redirect(workspace.url("finding-new", about=key, **checking.draft_finding(submission, key)))
    return redirect(_back(request, workspace))


@require_POST
def change_sample(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    """Add the values of the chosen input, or of all. With "remove", take out the unchecked ones again."""
    workspace = Workspace(request, project_id, review_id, Action.REVIEW)
    submission, sample = workspace.submission, sample_of(workspace.submission)

    def change() -> None:
        if "remove" in request.POST:
            count = checking.remove_unchecked(request.user, submission)
            messages.success(request, f"Took {counted(count, 'value')} out of the sample.")
        else:
            lines = _chosen(sample, request.GET, "all") if sample else []
            count = checking.add_values(request.user, submission, [line.value.key for line in lines])
            messages.success(request, f"Added {counted(count, 'value')} to the sample.")

    return run_and_redirect(request, change, _back(request, workspace))


@require_POST
def recalculate(request: SignedInRequest, project_id: int, review_id: int) -> HttpResponse:
    workspace = Workspace(request, project_id, review_id, Action.REVIEW)
    start = partial(checking.recalculate_misstatement, request.user, workspace.submission)
    return run_and_redirect(request, start, workspace.url("review-sample"))
