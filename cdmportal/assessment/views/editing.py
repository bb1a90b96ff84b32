"""The assessment's forms. The pages that show its outcome read a run, and so belong to `runs`."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.http import require_POST, require_safe

from calculations import methodologies
from calculations.assessment import fields, questionnaire
from calculations.assessment.declaration import Design, Requirement
from calculations.assessment.report import entries
from calculations.common.formatting import exact
from calculations.common.problems import BadValue
from calculations.common.units import Measure
from calculations.inputs.parameters import Parameter, with_source
from cdmportal.assessment import forms
from cdmportal.assessment.models import assessment_of
from cdmportal.assessment.services import changes as services
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form, run_and_redirect
from cdmportal.projects.forms.setup import FleetForm
from cdmportal.projects.models import Fleet
from cdmportal.projects.services.parameter_text import NOWHERE
from cdmportal.projects.shortcuts import Tab, numbered_period, open_project
from cdmportal.quality.services.records import add_evidence_files

# Each table's title, the page that shows it, and its values.
TABLES: dict[str, tuple[str, str, Callable[[Design], tuple[Parameter, ...]]]] = {
    "description": ("Description of the project", "assessment-project", lambda design: fields.DESCRIPTION),
    "facts": ("Facts for the requirements", "assessment-project", lambda design: design.facts),
    "analysis": ("Terms of the comparison", "assessment-baseline", fields.analysis),
    "practice": ("Survey of common practice", "assessment-additionality", fields.practice),
    "estimate": ("Expected yearly figures", "assessment-estimate", lambda design: design.estimating.inputs),
}


class Opened:
    """One crediting period's assessment as it stands, for a page."""

    def __init__(self, request: SignedInRequest, project_id: int, number: int, action: Action) -> None:
        self.request, self.number = request, number
        self.project, context = open_project(request, project_id, action, Tab.ASSESSMENT)
        self.period = numbered_period(self.project, number)
        self.assessment, self.design = assessment_of(self.period), self.project.declaration.design
        self.document = self.assessment.document
        self.context = context | {
            "number": number,
            "period": self.period,
            "design": self.design,
            "assessment": self.assessment,
            "is_fixed": self.number == 1 and self.period.is_fixed,
        }

    def url(self, page: str, *more: object) -> str:
        return reverse(page, args=[self.project.pk, self.number, *more])

    def requirement(self, id: str) -> Requirement:
        if not (found := self.design.requirement(id)):
            raise Http404
        return found

    def entries(self, key: str) -> list[dict[str, Any]]:
        """One of `TABLES`, for people."""
        declared, raw = TABLES[key][2](self.design), self.document.get(key, {})
        return entries(
            declared, {it.symbol: it.parse(raw[it.symbol], NOWHERE) for it in declared if it.symbol in raw}
        )

    @property
    def currency(self) -> str:
        return next((entry["text"] for entry in self.entries("analysis") if entry["key"] == "currency"), "")

    def form_page(
        self, form: Any, act: Callable[[], None], back: str, template: str = "form", **more: Any
    ) -> HttpResponse:
        def save() -> HttpResponse:
            act()
            messages.success(self.request, "Saved.")
            return redirect(back)

        context = {**self.context, "form": form, "back": back, **more}
        return process_form(form, save) or render(self.request, f"assessment/{template}.html", context)

    def act(self, act: Callable[[], None], back: str) -> HttpResponse:
        return run_and_redirect(self.request, act, back, "Saved.")


@require_safe
def choose_methodology(request: SignedInRequest) -> HttpResponse:
    path, following = questionnaire.follow(request.GET.dict())
    questions = questionnaire.QUESTIONS
    answered = [
        (questions[key].text, questions[key].answers[answer].label, urlencode(path[:step]))
        for step, (key, answer) in enumerate(path)
    ]
    context = {"path": path, "answered": answered, "key": following, "question": questions.get(following)}
    if not following:
        last = questions[path[-1][0]].answers[path[-1][1]]
        context |= {"why_not": last.why_not, "methodology": methodologies.REGISTRY.get(last.methodology)}
    return render(request, "assessment/questionnaire.html", context)


def edit_table(request: SignedInRequest, project_id: int, number: int, table: str) -> HttpResponse:
    it = Opened(request, project_id, number, Action.CHANGE)
    if table not in TABLES:
        raise Http404
    title, page, declared = TABLES[table]
    form = forms.TableForm({"": declared(it.design)}, it.document.get(table, {}), **form_data(request))
    return it.form_page(
        form,
        lambda: services.save_table(request.user, it.project, it.period, table, form.parameters),
        it.url(page),
        "table_form",
        title=title,
        is_estimate=table == "estimate",
    )


def declare(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    it = Opened(request, project_id, number, Action.CHANGE)
    asked = [
        requirement
        for requirement in it.design.requirements
        if requirement.is_answered and (number > 1 or not requirement.only_at_renewal)
    ]
    form = forms.DeclarationsForm(asked, it.document.get("declarations", {}), **form_data(request))
    return it.form_page(
        form,
        lambda: services.save_table(request.user, it.project, it.period, "declarations", form.declarations),
        it.url("assessment"),
        "declarations",
    )


def _unit_count(page: Opened) -> int:
    raw, _ = with_source(page.period.parameters.get(page.design.unit_count, 1), NOWHERE)
    return int(str(raw))


def _offered(it: Opened) -> dict[str, Any]:
    """What is known of a new alternative of the kind that the address names."""
    kind, labels, known = it.request.GET.get("kind", ""), dict(it.design.alternatives), it.period.parameters
    if kind not in labels:
        return {}
    taken = {
        key: known[symbol] for key, symbol in it.design.starts_from.get(kind, {}).items() if symbol in known
    }
    declared = {each.symbol: each for each in fields.alternative(it.design)}
    offered = {"kind": kind, "name": labels[kind]}
    for key, raw in taken.items():
        # A parameter may be in a unit, or of a size, that an alternative does not take.
        with suppress(BadValue):
            value, units = declared[key].parse(raw, NOWHERE), _unit_count(it)
            offered[key] = (
                f"{exact(value.number * units)} {value.unit}"
                if key == "capacity" and units > 1 and isinstance(value, Measure)
                else raw
            )
    return offered


def alternative(
    request: SignedInRequest, project_id: int, number: int, index: int | None = None
) -> HttpResponse:
    it = Opened(request, project_id, number, Action.CHANGE)
    alternatives = it.document.get("alternatives", [])
    if index is not None and index >= len(alternatives):
        raise Http404
    stored = {} if index is None else alternatives[index]
    form = forms.AlternativeForm(it.design, stored or _offered(it), it.currency, **form_data(request))
    return it.form_page(
        form,
        lambda: services.save_alternative(request.user, it.project, it.period, index, form.parameters),
        it.url("assessment-baseline"),
        "table_form",
        title=f"The alternative “{services.name_of(stored)}”" if stored else "Add an alternative",
        removable=services.name_of(stored) if stored else "",
    )


@require_POST
def remove_alternative(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    it, name = Opened(request, project_id, number, Action.CHANGE), request.POST.get("name", "")
    return it.act(
        lambda: services.remove_alternative(request.user, it.project, it.period, name),
        it.url("assessment-baseline"),
    )


@require_POST
def copy_earlier(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    it = Opened(request, project_id, number, Action.CHANGE)
    earlier = numbered_period(it.project, max(1, number - 1))
    return it.act(
        lambda: services.copy_assessment(request.user, it.project, it.period, earlier),
        it.url("assessment-renewal"),
    )


def renew_declaration(request: SignedInRequest, project_id: int, number: int, id: str) -> HttpResponse:
    it, form = Opened(request, project_id, number, Action.CHANGE), forms.RenewalForm(**form_data(request))
    requirement = it.requirement(id)
    return it.form_page(
        form,
        lambda: services.renew_declaration(
            request.user, it.project, it.period, id, form.cleaned_data["date"], form.answer()
        ),
        it.url("requirement", id),
        title=f"Renew the declaration {id}",
        lead=f"{requirement.text} This counts for monitoring from that day on, and leaves the design as it is.",
    )


def requirement_evidence(request: SignedInRequest, project_id: int, number: int, id: str) -> HttpResponse:
    it, form = Opened(request, project_id, number, Action.CHANGE), forms.EvidenceForm(**form_data(request))
    user, requirement = request.user, it.requirement(id)

    def save() -> None:
        typed, about = form.cleaned_data, services.evidence_subject(id)
        add_evidence_files(user, it.project, typed["file"], typed["title"], about, None)

    return it.form_page(
        form, save, it.url("requirement", id), title=f"Evidence of {id}", lead=requirement.text
    )


def practice_fleet(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    it, user = Opened(request, project_id, number, Action.CHANGE), request.user
    back = it.url("assessment-additionality")
    if not it.design.practice_capacity:
        raise Http404
    if "remove" in request.POST:
        return it.act(lambda: services.use_fleet(user, it.project, it.period, None), back)
    fleets = Fleet.objects.restrict(user, Action.VIEW).filter(upload__organisation=it.project.organisation)
    form = FleetForm(fleets.select_related("upload").order_by("-pk"), **form_data(request))
    if form.is_valid() and (file := form.cleaned_data["file"]):
        return redirect(services.upload_fleet(user, it.project, it.period, number, file))
    return it.form_page(
        form,
        lambda: services.use_fleet(user, it.project, it.period, form.cleaned_data["fleet"]),
        back,
        title="A fleet that shows common practice",
        lead="A row for each generating unit, with the columns plant, country, capacity, commissioned, period, EG, "
        "fuel, FC and cdm. India's CEA workbook is read as published.",
    )
