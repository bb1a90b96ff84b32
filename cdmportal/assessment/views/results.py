"""The assessment's pages: what the participant has said, beside what the last run made of it."""

from collections import Counter
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from calculations.assessment import fields
from calculations.assessment.declaration import Requirement
from calculations.assessment.report import boundary, entries
from cdmportal.assessment import tables
from cdmportal.assessment.services.changes import evidence_subject
from cdmportal.assessment.views.editing import Opened
from cdmportal.core import charts
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, run_and_redirect
from cdmportal.core.tables import Table, Text, render_page
from cdmportal.projects.services.definitions import missing_parts
from cdmportal.projects.services.parameter_text import NOWHERE, parameter_text
from cdmportal.quality.models import Evidence
from cdmportal.runs.models import Run
from cdmportal.runs.services.runs import start_partial_run
from cdmportal.runs.services.stored import StoredResult, find_result

PAGES = {
    "assessment": "Checklist",
    "assessment-project": "Project and boundary",
    "assessment-baseline": "Baseline",
    "assessment-investment": "Investment",
    "assessment-additionality": "Additionality",
    "assessment-estimate": "Estimate",
    "assessment-renewal": "Renewal",
}
STATES = {"not met": "✕ Not met", "open": "○ Open", "met": "✓ Met"}
# The pages outside the assessment that a requirement's tests look at.
ELSEWHERE = {
    "parameters": ("setup", "the parameters"),
    "benchmark": ("benchmark", "the benchmark"),
    "checks": ("checks", "the checks"),
    "meters": ("meters", "the meters"),
    "reconciliation": ("reconciliation", "the reconciliation"),
}


class Shown(Opened):
    """An assessment, with the run that has its outcome."""

    def __init__(self, request: SignedInRequest, project_id: int, number: int) -> None:
        super().__init__(request, project_id, number, Action.VIEW)
        result = self._result()
        stored = result.summary["crediting_periods"] if result else []
        own: dict[str, Any] = next((it for it in stored if it["start"] == self.period.start.isoformat()), {})
        self.run = result.run if result and own else None
        self.requirements = {it["id"]: it for it in own.get("requirements", ())}
        self.outcome: dict[str, Any] = own.get("assessment") or {}

    def _result(self) -> StoredResult | None:
        """The project's result also tests the monitoring data, so it goes first while it is up to date."""
        result = find_result(self.request, self.project)
        is_whole = result and result.run.design is None
        if result and ("run" in self.request.GET or (is_whole and not result.run.out_of_date(self.project))):
            return result
        runs = Run.objects.restrict(self.request.user, Action.VIEW).finished().filter(project=self.project)
        design = runs.filter(design=self.number).select_related("job").first()
        if design and not (result and is_whole and result.run.number > design.number):
            return StoredResult(design)
        return result if is_whole else None

    def page(self, template: str, *listings: Table, **more: Any) -> HttpResponse:
        here = self.request.resolver_match.url_name if self.request.resolver_match else ""
        here = here if here in PAGES else "assessment"
        query = f"?run={self.run.number}" if self.run and "run" in self.request.GET else ""
        periods = list(self.project.crediting_periods.all())
        context = {
            **self.context,
            "run": self.run,
            "query": query,
            "out_of_date": self.run.out_of_date(self.project) if self.run else "",
            "unfinished": list(missing_parts(self.project, self.period)),
            "outcome": self.outcome,
            "here": here,
            "pages": [(self.url(name) + query, label, name == here) for name, label in PAGES.items()],
            "following": self._following(here, query),
            "periods": [
                (reverse(here, args=[self.project.pk, number]), it.span, number == self.number)
                for number, it in enumerate(periods, start=1)
            ],
        }
        return render_page(self.request, f"assessment/{template}.html", context | more, *listings)

    def _following(self, here: str, query: str) -> tuple[str, str]:
        """The next page to fill in. The way ends at the checklist, where it began."""
        names = [it for it in PAGES if it != "assessment-renewal" or self.number > 1 or it == here]
        name = names[(names.index(here) + 1) % len(names)]
        return self.url(name) + query, PAGES[name]

    def evidence(self) -> Any:
        return (
            Evidence.objects.restrict(self.request.user, Action.VIEW).filter(project=self.project).current()
        )

    def state_of(self, requirement: Requirement) -> dict[str, Any]:
        if found := self.requirements.get(requirement.id):
            blocks = ", and blocks" * (found["state"] == "not met" and found["blocks"])
            waits = ", waiting for data" * (found["state"] == "open" and not found["answerable"])
            return {**found, "words": f"{STATES[found['state']]}{blocks}{waits}"}
        is_declared = requirement.id in self.document.get("declarations", {})
        why = "Declared, but not checked yet." if is_declared else "Not checked yet."
        return {
            **requirement.as_dict(),
            "state": "open",
            "answerable": True,
            "words": STATES["open"],
            "why": why,
        }


@require_POST
def check(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    it = Opened(request, project_id, number, Action.CHANGE)
    back = it.url(request.POST["page"] if request.POST.get("page") in PAGES else "assessment")
    return run_and_redirect(
        request,
        lambda: redirect(start_partial_run(request.user, it.project, design=number, next_url=back).job),
        back,
        refusal="The design was not checked.",
    )


@require_safe
def checklist(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    it = Shown(request, project_id, number)
    files = Counter(it.evidence().values_list("about", flat=True))
    query = f"?run={it.run.number}" if it.run and "run" in request.GET else ""
    rows = [
        {
            **it.state_of(requirement),
            "url": it.url("requirement", requirement.id) + query,
            "evidence": files[evidence_subject(requirement.id)] or "",
        }
        for requirement in it.design.requirements
    ]
    groups = [_group(row) for row in rows]
    columns = {
        "text": Text("Requirement", wide=True),
        "words": Text("State", wide=True),
        "why": Text("Why", wide=True),
        "id": Text("Open", link="url"),
        "evidence": Text("Files", orderable=False),
    }
    # What needs attention comes first. Within a group, the order is the text's.
    order = ("not_met", "open", "waiting", "met")
    listing = Table(
        "requirements", "Requirements", columns, sorted(rows, key=lambda row: order.index(_group(row)))
    )
    is_ready = it.run and not any(
        row["answerable"] or (row["state"] == "not met" and row["blocks"]) for row in rows
    )
    return it.page("checklist", listing, counts={key: groups.count(key) for key in order}, is_ready=is_ready)


def _group(row: dict[str, Any]) -> str:
    return "waiting" if row["state"] == "open" and not row["answerable"] else row["state"].replace(" ", "_")


@require_safe
def requirement(request: SignedInRequest, project_id: int, number: int, id: str) -> HttpResponse:
    it = Shown(request, project_id, number)
    found = it.requirement(id)
    link = None
    if found.part in ELSEWHERE:
        link = reverse(ELSEWHERE[found.part][0], args=[project_id]), ELSEWHERE[found.part][1]
    elif found.part:
        link = it.url(f"assessment-{found.part}"), f"the page “{PAGES[f'assessment-{found.part}']}”"
    said = it.document.get("declarations", {}).get(id)
    renewed = (each for each in it.document.get("confirmations", ()) if each["requirement"] == id)
    return it.page(
        "requirement",
        requirement=found,
        state=it.state_of(found),
        link=link,
        is_asked=found.is_answered and (number > 1 or not found.only_at_renewal),
        said=said,
        choice=dict(found.options).get(said.get("choice", "").strip().casefold()) if said else "",
        renewed=sorted(renewed, key=lambda each: each["date"]),
        evidence=it.evidence().filter(about=evidence_subject(id)),
    )


@require_safe
def project_page(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    it = Shown(request, project_id, number)
    return it.page(
        "project",
        description=it.entries("description"),
        facts=it.entries("facts"),
        boundary=boundary(it.design),
    )


@require_safe
def baseline(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    it = Shown(request, project_id, number)
    declared, outcomes = (
        fields.alternative(it.design),
        {each["name"]: each for each in it.outcome.get("alternatives", ())},
    )
    alternatives = []
    for raw in it.document.get("alternatives", ()):
        values = {
            each.symbol: each.parse(raw[each.symbol], NOWHERE) for each in declared if each.symbol in raw
        }
        inputs = entries(declared[2:], values, it.currency)
        alternatives.append(
            {
                **outcomes.get(values["name"], {}),
                "name": values["name"],
                "kind": values["kind"],
                "kind_label": dict(it.design.alternatives)[values["kind"]],
                "inputs": inputs,
                "said": {each["key"]: each["text"] for each in inputs},
                "cash_flows": raw.get("cash_flows"),
            }
        )
    states = (
        it.state_of(requirement)
        for requirement in it.design.requirements
        if requirement.part in ("baseline", "additionality")
    )
    listed = {alternative["kind"] for alternative in alternatives}
    return it.page(
        "baseline",
        alternatives=alternatives,
        missing=[(kind, label) for kind, label in it.design.alternatives if kind not in listed],
        analysis=it.entries("analysis"),
        typed=[
            (each.label, parameter_text(each, each.parse(it.period.parameters[each.symbol], NOWHERE)))
            for each in map(it.project.declaration.parameter, it.design.settles)
            if each.symbol in it.period.parameters
        ],
        failures=[{**state, "title": state["id"]} for state in states if state["state"] == "not met"],
    )


@require_safe
def investment(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    it = Shown(request, project_id, number)
    if not (found := it.outcome.get("investment")):
        return it.page("investment")
    flows = list(tables.cash_flow_listings(found))
    varied = [tables.sensitivity_listing(found)] if found["sensitivity"] else []
    return it.page(
        "investment", tables.ranking_listing(found), *varied, *flows, investment=found, flows=flows
    )


@require_safe
def tornado(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    sensitivity = (Shown(request, project_id, number).outcome.get("investment") or {}).get("sensitivity")
    if not sensitivity or sensitivity["lead"] is None:
        raise Http404
    return charts.chart_response(request, lambda width: tables.tornado(sensitivity, width))


@require_safe
def additionality(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    it = Shown(request, project_id, number)
    practice = it.outcome.get("practice")
    listings = [tables.practice_listing(practice)] if practice and practice["fleet"] else []
    findings = [
        {**found, "title": title, "words": STATES[found["state"]]}
        for key, title in (("steps", "The baseline's steps"), ("practice", "Common practice"))
        if (found := it.outcome.get("additionality", {}).get(key))
    ]
    return it.page(
        "additionality", *listings, practice=practice, findings=findings, survey=it.entries("practice")
    )


@require_safe
def estimate(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    it = Shown(request, project_id, number)
    found = it.outcome.get("estimate")
    listings = [tables.estimate_listing(found)] if found else []
    return it.page("estimate", *listings, estimate=found, expected=it.entries("estimate"))


@require_safe
def renewal(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    it = Shown(request, project_id, number)
    rows = [{**row, "is_changed": row["old"] != row["new"]} for row in it.outcome.get("renewal") or ()]
    states = [
        it.state_of(requirement) for requirement in it.design.requirements if requirement.part == "renewal"
    ]
    return it.page("renewal", rows=rows, states=states)
