"""The pages that show what the participant has stated, beside what the last run made of it."""

from collections import Counter
from functools import partial

from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_safe

from calculations.assessment import fields
from calculations.assessment.entries import entries, first_measure
from calculations.assessment.participation import doubts_of_prior_consideration
from cdmportal.assessment import investment_charts, investment_tables, tables
from cdmportal.assessment.investment_tables import with_decimals
from cdmportal.assessment.pages import PAGES, OutcomePage
from cdmportal.assessment.services.changes import evidence_subject
from cdmportal.core import charts
from cdmportal.core.shortcuts import SignedInRequest
from cdmportal.core.tables import replace_query
from cdmportal.projects.services.parameter_text import NOWHERE, parameter_text

# A requirement's tests may look at one of these pages outside the assessment. Each has its URL name and its words.
OTHER_PAGES = {
    "parameters": ("setup", "the parameters"),
    "benchmark": ("benchmark", "the benchmark"),
    "checks": ("checks", "the checks"),
    "meters": ("meters", "the meters"),
    "reconciliation": ("reconciliation", "the reconciliation"),
}


@require_safe
def checklist(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    page = OutcomePage(request, project_id, number)
    if page.project.is_validated_elsewhere(page.period):
        return redirect(f"{reverse('registration', args=[project_id])}{page.query}#conditions-{number}")
    statuses = [page.status(requirement) for requirement in page.design.requirements]
    files = Counter(
        file.about
        for file in page.evidence().filter(about__startswith=evidence_subject(""))
        if page.is_own(file)
    )
    table = tables.checklist_table(
        statuses, lambda id: page.url("requirement", id) + page.query, lambda id: files[evidence_subject(id)]
    )
    is_ready = page.run and not any(status.answerable or status.is_blocking for status in statuses)
    counts = Counter(map(tables.group_of, statuses))
    return page.response("checklist", table, counts=counts, is_ready=is_ready)


@require_safe
def requirement(request: SignedInRequest, project_id: int, number: int, id: str) -> HttpResponse:
    page = OutcomePage(request, project_id, number)
    requirement, declaration, link = page.requirement(id), page.stated.declarations.get(id), None
    if other := OTHER_PAGES.get(requirement.page):
        link = reverse(other[0], args=[project_id]), other[1]
    elif (name := f"assessment-{requirement.page}") in PAGES:
        link = page.url(name), f"the page “{PAGES[name]}”"
    files = page.evidence().filter(about=evidence_subject(id))
    return page.response(
        "requirement",
        requirement=requirement,
        verdict=tables.verdict_notice(page.status(requirement)),
        link=link,
        is_asked=requirement.is_asked_in(number),
        declaration=declaration,
        choice=requirement.options.get(declaration.choice) if declaration else "",
        renewals=page.stated.confirmations.get(id),
        evidence=[file for file in files if page.is_own(file)],
        other_evidence=[file for file in files if not page.is_own(file)],
    )


@require_safe
def project_and_boundary(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    page = OutcomePage(request, project_id, number)
    description, facts = page.entries("description"), page.entries("facts")
    return page.response(
        "project",
        description=description,
        facts=facts,
        prior=page.entries("prior_consideration"),
        doubts=doubts_of_prior_consideration(page.stated, page.project.start_date),
        approvals=page.records("approvals"),
        contacts=page.records("contacts"),
    )


@require_safe
def baseline(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    page = OutcomePage(request, project_id, number)
    design, stated, typed = page.design, page.stated, page.period.parameters
    checked = {summary.name: summary for summary in page.outcome.alternatives} if page.outcome else {}
    rows = [
        {
            "name": alternative.name,
            "checked": checked.get(alternative.name),
            "kind": dict(design.alternatives)[alternative.kind],
            "screen": fields.SCREENS.get(alternative.screen),
            "barrier": fields.BARRIERS.get(alternative.barrier),
            "inputs": entries(
                fields.particulars(design, alternative), alternative.values, stated.analysis.currency
            ),
            "cash_flow": first_measure(alternative.cash_flows.get("investment")),
        }
        for alternative in stated.alternatives
    ]
    statuses = page.statuses_about("baseline", "additionality")
    unmet = [tables.verdict_notice(status, status.id) for status in statuses if status.state == "not met"]
    return page.response(
        "baseline",
        alternatives=rows,
        missing=[(kind, label) for kind, label in design.alternatives if not stated.of_kind(kind)],
        analysis=page.entries("analysis"),
        typed=[
            (parameter.label, parameter_text(parameter, parameter.parse(typed[parameter.symbol], NOWHERE)))
            for parameter in map(page.project.declaration.parameter, design.settles)
            if parameter.symbol in typed
        ],
        verdicts=unmet,
    )


@require_safe
def investment(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    page = OutcomePage(request, project_id, number)
    if not (page.outcome and (page.outcome.investment or page.outcome.returns)):
        return page.response("investment")
    outcome = page.outcome
    analysis, returns = with_decimals((outcome.investment, outcome.returns))
    flows = list(investment_tables.cash_flow_tables(analysis)) if analysis else []
    statements = list(investment_tables.statement_tables(returns)) if returns else []
    yearly = [*statements, *flows]
    chosen = next((table for table in yearly if table.name == request.GET.get("flows")), yearly[0])
    shown = [investment_tables.ranking_table(analysis)] if analysis else []
    if analysis and analysis.sensitivity:
        shown.append(investment_tables.sensitivity_table(analysis.sensitivity, analysis.currency))
    if returns and returns.benchmark:
        shown.append(investment_tables.benchmark_table(returns.benchmark))
    compared = [appraisal.name for appraisal in analysis.alternatives] if analysis else []
    names = list(dict.fromkeys([*([returns.name] if returns else []), *compared]))
    return page.response(
        "investment",
        *shown,
        *yearly,
        investment=analysis,
        returns=returns,
        benchmark=returns and returns.benchmark,
        verdict=tables.verdict_notice(outcome.additionality.steps, "Additionality"),
        flows=chosen,
        flow_choices=[
            (f"{replace_query(request.GET, 'flows', table.name)}#cash-flows", table.caption, table is chosen)
            for table in yearly
        ],
        inputs=investment_tables.compare_inputs(outcome, names),
    )


@require_safe
def tornado(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    outcome = OutcomePage(request, project_id, number).outcome
    if request.GET.get("of") == "returns":
        benchmark = outcome.returns.benchmark if outcome and outcome.returns else None
        if not benchmark or benchmark.irr.value is None:
            raise Http404
        return charts.chart_response(request, partial(investment_charts.return_chart, benchmark))
    sensitivity = outcome.investment.sensitivity if outcome and outcome.investment else None
    if not sensitivity or sensitivity.lead is None:
        raise Http404
    return charts.chart_response(request, partial(investment_charts.lead_chart, sensitivity))


@require_safe
def additionality(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    page = OutcomePage(request, project_id, number)
    survey = page.entries("practice")
    if not (outcome := page.outcome):
        return page.response("additionality", survey=survey)
    verdicts = [
        tables.verdict_notice(outcome.additionality.steps, "The baseline's steps"),
        tables.verdict_notice(outcome.additionality.practice, "Common practice"),
    ]
    practice = outcome.practice
    plants = [tables.practice_table(practice)] if practice and practice.fleet else []
    return page.response("additionality", *plants, practice=practice, verdicts=verdicts, survey=survey)


@require_safe
def estimate(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    page = OutcomePage(request, project_id, number)
    estimate = page.outcome.estimate if page.outcome else None
    by_year = [tables.estimate_table(estimate)] if estimate else []
    return page.response(
        "estimate",
        *by_year,
        estimate=estimate,
        expected=page.entries("estimate"),
        uncreditable=page.uncreditable_notes,
    )


@require_safe
def renewal(request: SignedInRequest, project_id: int, number: int) -> HttpResponse:
    page = OutcomePage(request, project_id, number)
    verdicts = list(map(tables.verdict_notice, page.statuses_about("renewal")))
    rows = with_decimals(page.outcome.renewal) if page.outcome else None
    return page.response(
        "renewal", verdicts=verdicts, rows=rows, is_fixed=number == 1 and page.period.is_fixed
    )
