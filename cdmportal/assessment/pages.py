"""What the assessment's views share: one crediting period's inputs, and the run that shows their outcome."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from django.contrib import messages
from django.db.models import QuerySet
from django.forms import BaseForm
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from calculations.assessment import fields, participation, practice_fields
from calculations.assessment.case import still_open
from calculations.assessment.checklist import status_of
from calculations.assessment.declaration import Design, Requirement
from calculations.assessment.entries import entries
from calculations.assessment.summary import Entry, RequirementStatus
from calculations.inputs.assessment_records import Assessment
from calculations.inputs.parameters import Parameter
from calculations.inputs.renewal import is_evidence_of
from cdmportal.assessment.models import assessment_of
from cdmportal.assessment.services.definitions import parsed_assessment
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, process_form, run_and_redirect
from cdmportal.core.tables import Table, render_page
from cdmportal.projects.services.definitions import missing_parts
from cdmportal.projects.shortcuts import Tab, numbered_period, open_project
from cdmportal.quality.models import Evidence
from cdmportal.runs.models import Run
from cdmportal.runs.services.results import StoredResult
from cdmportal.runs.shortcuts import find_result

# The pages' titles are keyed by their URL names, in the order in which they are filled in.
PAGES = {
    "assessment": "Checklist",
    "assessment-project": "Project and boundary",
    "assessment-baseline": "Baseline",
    "assessment-investment": "Investment",
    "assessment-additionality": "Additionality",
    "assessment-estimate": "Estimate",
    "assessment-renewal": "Renewal",
}


@dataclass(frozen=True)
class InputTable:
    title: str
    page: str
    declared: Callable[[Design], tuple[Parameter, ...]]


INPUT_TABLES = {
    "description": InputTable("Description of the project", "assessment-project", lambda _: fields.DESCRIPTION),
    "facts": InputTable("Facts for the requirements", "assessment-project", lambda design: design.facts),
    "prior_consideration": InputTable(
        "Prior consideration of the CDM", "assessment-project", lambda _: participation.PRIOR_CONSIDERATION
    ),
    "analysis": InputTable("Terms of the analysis", "assessment-baseline", fields.analysis),
    "practice": InputTable("Survey of common practice", "assessment-additionality", practice_fields.description),
    "estimate": InputTable("Expected yearly figures", "assessment-estimate", lambda design: design.estimate.inputs),
}  # fmt: skip


class AssessmentPage:
    """A page about one crediting period's assessment, as that stands now."""

    def __init__(
        self, request: SignedInRequest, project_id: int, number: int, action: Action = Action.CHANGE
    ) -> None:
        self.request, self.number = request, number
        self.project, context = open_project(request, project_id, action, Tab.ASSESSMENT)
        self.period = numbered_period(self.project, number)
        self.stored, self.design = assessment_of(self.period), self.project.declaration.design
        own = {"number": number, "period": self.period, "design": self.design, "assessment": self.stored}
        self.context: dict[str, object] = {**context, **own}

    @cached_property
    def stated(self) -> Assessment:
        return parsed_assessment(self.stored, self.design)

    def url(self, name: str, *arguments: object) -> str:
        return reverse(name, args=[self.project.pk, self.number, *arguments])

    def requirement(self, id: str) -> Requirement:
        if not (requirement := self.design.requirement(id)):
            raise Http404
        return requirement

    def form_response(
        self, form: BaseForm, save: Callable[[], object], back: str, template: str = "form", **context: object
    ) -> HttpResponse:
        """Save a valid form and go back, or else show the form."""

        def save_and_go_back() -> HttpResponse:
            save()
            messages.success(self.request, "Saved.")
            return redirect(back)

        if saved := process_form(form, save_and_go_back):
            return saved
        context |= {**self.context, "form": form, "back": back}
        return render(self.request, f"assessment/{template}.html", context)

    def button_response(self, save: Callable[[], object], url_name: str) -> HttpResponse:
        return run_and_redirect(self.request, save, self.url(url_name), "Saved.")


class OutcomePage(AssessmentPage):
    """A page that shows the assessment beside what a run made of it."""

    def __init__(self, request: SignedInRequest, project_id: int, number: int) -> None:
        super().__init__(request, project_id, number, Action.VIEW)
        result = self._result()
        periods = result.summary.crediting_periods if result else ()
        own = next((period for period in periods if period.start == self.period.start), None)
        self.run = result.run if result and own else None
        # A gap in the monitoring data, or having none yet, says nothing against the design.
        errors = result.summary.errors if result and own else []
        self.has_design_errors = any(check.code != "data-gap" for check in errors)
        self.outcome = own.assessment if own else None
        limits = result.summary.creditability if result else None
        self.uncreditable_notes = limits.notes if limits and limits.touches(self.period.span) else ()
        self._statuses = {status.id: status for status in own.requirements} if own else {}
        # Links keep to the run that the address names.
        self.query = f"?run={self.run.number}" if self.run and "run" in request.GET else ""

    def _result(self) -> StoredResult | None:
        """Prefer the project's own result, which also tests the monitoring data, while it is up to date."""
        result = find_result(self.request, self.project)
        is_whole = result and result.run.design is None
        if result and ("run" in self.request.GET or (is_whole and not result.run.out_of_date(self.project))):
            return result
        runs = Run.objects.of_project(self.project, self.request.user).finished()
        design_run = runs.filter(design=self.number).first()
        if design_run and not (result and is_whole and result.run.number > design_run.number):
            return StoredResult(design_run)
        return result if is_whole else None

    def entries(self, key: str) -> list[Entry]:
        return entries(
            INPUT_TABLES[key].declared(self.design), self.stated.tables[key], self.stated.analysis.currency
        )

    def records(self, key: str) -> list[tuple[str, list[Entry]]]:
        """Return the name and the values of each approval or contact."""
        declared = participation.LISTS[key].declared
        return [(record.name, entries(declared, record.values)) for record in self.stated.lists[key]]

    def evidence(self) -> QuerySet[Evidence]:
        visible = Evidence.objects.restrict(self.request.user, Action.VIEW)
        return visible.filter(project=self.project).current()

    def is_own(self, evidence: Evidence) -> bool:
        return is_evidence_of(self.period.span, evidence.span, is_first=self.number == 1)

    def status(self, requirement: Requirement) -> RequirementStatus:
        if status := self._statuses.get(requirement.id):
            return status
        is_declared = requirement.id in self.stated.declarations
        why = "Declared, but not checked yet." if is_declared else "Not checked yet."
        return status_of(requirement, [still_open(why)], None)

    def statuses_about(self, *pages: str) -> list[RequirementStatus]:
        requirements = self.design.requirements
        return [self.status(requirement) for requirement in requirements if requirement.page in pages]

    def response(self, template: str, *tables: Table, **context: object) -> HttpResponse:
        match, project = self.request.resolver_match, self.project
        here = match.url_name if match and match.url_name in PAGES else "assessment"
        # The last page leads back to the checklist. A first period skips the page of the renewal.
        names = [name for name in PAGES if name != "assessment-renewal" or self.number > 1 or name == here]
        following = names[(names.index(here) + 1) % len(names)]
        settled = map(project.declaration.parameter, self.design.settles)
        context |= {
            **self.context,
            "run": self.run,
            "query": self.query,
            "out_of_date": self.run.out_of_date(project) if self.run else "",
            "unfinished": list(missing_parts(project, self.period)),
            "baseline_gives": [parameter.label.lower() for parameter in settled if parameter.required],
            "has_design_errors": self.has_design_errors,
            "outcome": self.outcome,
            "here": here,
            "is_condition": template == "requirement" and project.is_validated_elsewhere(self.period),
            "pages": [(self.url(name) + self.query, title, name == here) for name, title in PAGES.items()],
            "following": (self.url(following) + self.query, PAGES[following]),
            "periods": [
                (reverse(here, args=[project.pk, number]), period.span, number == self.number)
                for number, period in enumerate(project.crediting_periods.all(), start=1)
            ],
        }
        return render_page(self.request, f"assessment/{template}.html", context, *tables)
