"""The forms in which a participant fills in an assessment."""

from functools import partial

from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import urlencode
from django.views.decorators.http import require_POST, require_safe

from calculations.assessment.questionnaire import follow
from calculations.methodologies import REGISTRY, questionnaire
from cdmportal.assessment import forms
from cdmportal.assessment.layouts import Section, analysis_sections
from cdmportal.assessment.pages import INPUT_TABLES, PAGES, AssessmentPage
from cdmportal.assessment.services import changes, practice
from cdmportal.assessment.services.definitions import copied_alternative, suggested_alternative
from cdmportal.assessment.table_forms import AlternativeForm, EstimateForm, TableForm
from cdmportal.core.shortcuts import SignedInRequest, form_data, query_number, run_and_redirect
from cdmportal.projects.forms.fleets import FleetForm
from cdmportal.projects.services.fleets import fleets_for
from cdmportal.projects.shortcuts import numbered_period
from cdmportal.quality.services.records import add_evidence_files
from cdmportal.runs.services.runs import RunRequest, start_partial_run


@require_safe
def choose_methodology(request: SignedInRequest) -> HttpResponse:
    questions = questionnaire()
    path, following = follow(questions, request.GET.dict())
    answered = [
        (questions[key].text, questions[key].answers[answer].label, urlencode(path[:step]))
        for step, (key, answer) in enumerate(path)
    ]
    context = {"path": path, "answered": answered, "key": following, "question": questions.get(following)}
    if not following:
        last = questions[path[-1][0]].answers[path[-1][1]]
        context |= {"why_not": last.why_not, "methodology": REGISTRY.get(last.methodology)}
    return render(request, "assessment/questionnaire.html", context)


@require_POST
def check_design(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    page = AssessmentPage(request, project_id, number)
    back = page.url(request.POST["page"] if request.POST.get("page") in PAGES else "assessment")

    def start() -> HttpResponse:
        return redirect(
            start_partial_run(request.user, page.project, RunRequest(design=number, next_url=back)).job
        )

    return run_and_redirect(request, start, back, refusal="The design was not checked.")


def edit_table(request: SignedInRequest, project_id: int, number: int, table: str) -> HttpResponse:
    page = AssessmentPage(request, project_id, number)
    if not (inputs := INPUT_TABLES.get(table)):
        raise Http404
    stored = page.stored.document.get(table, {})
    form: TableForm
    if table == "estimate":
        form = EstimateForm(page.design, stored, page.stated.project_alternative, **form_data(request))
    else:
        plain = [Section("", inputs.declared(page.design))]
        sections = analysis_sections(page.design) if table == "analysis" else plain
        form = TableForm(sections, stored, page.stated.analysis.currency, **form_data(request))

    def save() -> None:
        if table == "practice":
            practice.save_part(request.user, page.period, inputs.declared(page.design), form.parameters)
        else:
            changes.save_table(request.user, page.period, table, form.parameters)

    return page.form_response(
        form,
        save,
        page.url(request.GET["from"] if request.GET.get("from") in PAGES else inputs.page),
        "table_form",
        title=inputs.title,
        is_estimate=table == "estimate",
    )


def declare(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    page = AssessmentPage(request, project_id, number)
    if page.project.is_validated_elsewhere(page.period):
        return redirect("monitoring-conditions", project_id, number)
    asked = [requirement for requirement in page.design.requirements if requirement.is_asked_in(number)]
    form = forms.DeclarationsForm(asked, page.stored.document.get("declarations", {}), **form_data(request))

    def save() -> None:
        changes.save_table(request.user, page.period, "declarations", form.declarations)

    return page.form_response(form, save, page.url("assessment"), "declarations")


def edit_alternative(
    request: SignedInRequest, project_id: int, number: int, index: int | None = None
) -> HttpResponse:
    page, alternative = AssessmentPage(request, project_id, number), None
    original = query_number(request, "copy") if index is None else index
    if original is None:
        stored = suggested_alternative(page.design, page.period, request.GET.get("kind", ""))
    elif original < len(page.stated.alternatives):
        stored, alternative = (
            page.stored.document["alternatives"][original],
            page.stated.alternatives[original],
        )
        stored = stored if index is not None else copied_alternative(stored, alternative)
    else:
        raise Http404
    currency, is_listed = page.stated.analysis.currency, index is not None
    form = AlternativeForm(page.design, stored, alternative, currency, **form_data(request))
    return page.form_response(
        form,
        lambda: changes.save_alternative(request.user, page.period, index, form.parameters),
        page.url("assessment-baseline"),
        "table_form",
        title=f"The alternative “{alternative.name}”" if is_listed and alternative else "Add an alternative",
        removable=changes.name_of(stored) if is_listed else "",
        index=index,
    )


@require_POST
def remove_alternative(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    page = AssessmentPage(request, project_id, number)
    remove = partial(changes.remove_alternative, request.user, page.period, request.POST.get("name", ""))
    return page.button_response(remove, "assessment-baseline")


@require_POST
def copy_earlier(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    page = AssessmentPage(request, project_id, number)
    earlier = numbered_period(page.project, max(1, number - 1))
    copy = partial(changes.copy_assessment, request.user, page.period, earlier)
    return page.button_response(copy, "assessment-renewal")


def renew_declaration(request: SignedInRequest, project_id: int, number: int, id: str) -> HttpResponse:
    page, form = AssessmentPage(request, project_id, number), forms.RenewalForm(**form_data(request))
    text = page.requirement(id).text
    return page.form_response(
        form,
        lambda: changes.renew_declaration(request.user, page.period, id, form.declaration()),
        page.url("requirement", id),
        title=f"Renew the declaration {id}",
        lead=f"{text} This counts for monitoring from that day on, and leaves the design as it is.",
    )


def add_evidence(request: SignedInRequest, project_id: int, number: int, id: str) -> HttpResponse:
    page, form = AssessmentPage(request, project_id, number), forms.EvidenceForm(**form_data(request))
    text = page.requirement(id).text

    def save() -> None:
        files, title = form.cleaned_data["file"], form.cleaned_data["title"]
        add_evidence_files(
            request.user, page.project, files, title, changes.evidence_subject(id), page.period.span
        )

    return page.form_response(form, save, page.url("requirement", id), title=f"Evidence of {id}", lead=text)


def practice_fleet(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    page, user = AssessmentPage(request, project_id, number), request.user
    project, period, back = page.project, page.period, "assessment-additionality"
    if not page.design.practice_capacity:
        raise Http404
    if "remove" in request.POST:
        return page.button_response(lambda: changes.use_fleet(user, period, None), back)
    fleets = fleets_for(user, project.organisation)
    form = FleetForm(fleets.select_related("upload").order_by("-pk"), **form_data(request))
    if form.is_valid() and (file := form.cleaned_data["file"]):
        return redirect(changes.upload_fleet(user, period, number, file))
    return page.form_response(
        form,
        lambda: changes.use_fleet(user, period, form.cleaned_data["fleet"]),
        page.url(back),
        title="A fleet that shows common practice",
        lead="A row for each generating unit, with the columns plant, country, capacity, commissioned, period, EG, "
        "fuel, FC and cdm. India's CEA workbook is read as published.",
    )
