"""Makes a version's checklist from its methodology's declaration and from what was frozen."""

from collections.abc import Iterator, Sequence

import msgspec

from calculations.assessment.summary import RequirementStatus
from calculations.common.formatting import capitalised, counted, day_text, listed, rounded
from calculations.common.periods import Span
from calculations.engine.ledger import EMISSIONS
from calculations.engine.summary import CreditingSummary
from calculations.graph.figures import Figure
from calculations.model.subjects import FLEET_SUBJECT, parameter_subject
from cdmportal.assessment.services.changes import evidence_subject
from cdmportal.projects.services.parameter_text import parameter_rows
from cdmportal.verification.models import Review, Submission
from cdmportal.verification.plan.models import ChecklistLine
from cdmportal.verification.plan.services import monitoring_lines
from cdmportal.verification.plan.services.common_points import MEANS_BY_KIND, SECTIONS, Point
from cdmportal.verification.plan.services.frozen_version import FrozenVersion


def make_lines(submission: Submission) -> list[ChecklistLine]:
    version = FrozenVersion(submission)
    if version.review.is_design:
        lines = [*_design(version), *monitoring_lines.planned(version), _estimate(version)]
    else:
        lines = [*_implementation(version), *monitoring_lines.monitored(version), *_calculation(version)]
    for count, (number, period) in enumerate(version.periods):
        for line in (*_requirements(version, number, period), *_fixed(version, number, period)):
            # The days under review may reach into a second crediting period, whose lines need keys of their own.
            again = msgspec.structs.replace(
                line, key=f"{line.key} {number}", text=f"For {period.span}: {line.text}"
            )
            lines.append(again if count else line)
    return sorted([*lines, *_common(version)], key=lambda line: list(SECTIONS).index(line.section))


def _tonnes(figure: Figure) -> str:
    return f"{rounded(figure.value, figure.unit)} t CO2e"


def _spans_within(rows: Sequence[dict[str, object]], span: Span) -> list[tuple[Span, dict[str, object]]]:
    return [(days, row) for row in rows if (days := msgspec.convert(row, Span)).meets(span)]


def _implementation(version: FrozenVersion) -> Iterator[ChecklistLine]:
    narrative, definition = version.manifest.narrative, version.definition
    yield version.line(
        "report",
        basis=[
            msgspec.to_builtins(version.manifest.narrative_content),
            version.summary.monitoring_periods[-1].credits.value,
        ],
    )
    stops = _spans_within(definition.stops, version.span)
    yield version.line(
        "implementation",
        stated=f"The plant stood still on {listed(days for days, _ in stops)}." * bool(stops),
        basis=[stops, definition.absent, narrative.get("implementation")],
    )
    deviations = _spans_within(definition.deviations, version.span)
    yield version.line(
        "changes",
        stated=f"Deviations: {listed(days for days, _ in deviations)}."
        if deviations
        else "No deviation is recorded.",
        basis=[deviations, narrative.get("changes")],
        url=version.page("deviations"),
        doubt="The monitoring plan was not followed on every day." * bool(deviations),
    )
    yield version.line(
        "period",
        stated=f"{version.span}, in the crediting period {listed(period.span for _, period in version.periods)}.",
        basis=msgspec.to_builtins([definition.opening, definition.earlier_periods, definition.registration]),
    )


def _design(version: FrozenVersion) -> Iterator[ChecklistLine]:
    number, period = version.periods[0]
    described = msgspec.to_builtins(
        period.assessment and [period.assessment.description, period.assessment.facts]
    )
    page = version.page_of_run("assessment-project", number)
    yield version.line("description", basis=described, url=page)
    given = version.definition.crediting_periods[number - 1].assessment
    yield version.line("approvals", basis=[given.get("approvals"), given.get("contacts")], url=page)
    if version.review.kind == Review.Kind.DESIGN:
        started = f"The start date is {day_text(version.definition.start_date)}."
        yield version.line(
            "prior-consideration", stated=started, basis=given.get("prior_consideration"), url=page
        )
        yield version.line("stakeholders", basis=described, url=page)
    mechanism = version.definition.crediting_periods[number - 1].mechanism
    yield version.line("crediting", stated=f"{period.span}.", basis=mechanism)


def _common(version: FrozenVersion) -> Iterator[ChecklistLine]:
    manifest, settings = version.manifest, version.definition.crediting_periods
    yield version.line("earlier-findings")
    yield version.line(
        "procedures", basis=[manifest.narrative.get(key) for key in ("monitoring", "procedures")]
    )
    factors = {
        settings[number - 1].factors_version or version.run.factors_version for number, _ in version.periods
    }
    yield version.line("defaults", stated=f"Version {listed(sorted(factors))} of the default factors.")
    warnings = [(check.message, manifest.explanations.get(check.message)) for check in version.summary.checks]
    yield version.line(
        "warnings",
        stated=f"{counted(len(warnings), 'warning')}." if warnings else "No warning.",
        basis=warnings,
        url=version.review.get_absolute_url(),
        doubt="The participant had warnings to explain." * bool(manifest.explanations),
    )


def _grounds(status: RequirementStatus) -> str:
    """Say how a requirement stands. Why it is open is advice to the participant, and does not belong in a report."""
    untested = (
        "The participant has left this open" if status.answerable else "The calculation could not test this"
    )
    outcome = [untested] if status.state == "open" else [status.state.capitalize(), status.why]
    choice = status.choice * (status.choice not in " ".join(outcome))
    sentences = " ".join(f"{part.removesuffix('.')}." for part in (*outcome, choice) if part)
    return sentences + f" The participant states: “{status.justification}”" * bool(status.justification)


def _requirements(version: FrozenVersion, number: int, period: CreditingSummary) -> Iterator[ChecklistLine]:
    is_design, lasting = version.review.is_design, version.methodology.design.during_monitoring
    for status in period.requirements:
        if is_design or status.id in lasting or status.state == "not met":
            means = f"Review of {', and of '.join(MEANS_BY_KIND[kind] for kind in status.kinds)}."
            is_untested = status.state == "open" and not (is_design and status.awaits_data)
            yield version.line(
                evidence_subject(status.id),
                Point("methodology", status.text, means, version.reference(status.where)),
                stated=_grounds(status),
                url=version.page_of_run("requirement", number, status.id),
                doubt="The portal's own test fails."
                if status.state == "not met"
                else status.why * is_untested,
            )


def _fixed(version: FrozenVersion, number: int, period: CreditingSummary) -> Iterator[ChecklistLine]:
    settings = version.definition.crediting_periods[number - 1]
    if version.review.is_design:
        text, means = "the value is correct, and has a reliable source", "Comparison with its source."
    else:
        text, means = "the value is the one fixed at validation", "Comparison with the registered PDD."
    for parameter, value, source in parameter_rows(version.methodology, settings.parameters):
        point = Point("fixed", f"{parameter.label}: {text}.", means, version.reference(parameter.defined_in))
        stated = f"{capitalised(value)}." + f" Source: {source.removesuffix('.')}." * bool(source)
        yield version.line(parameter_subject(parameter.symbol), point, stated=stated)
    if benchmark := period.benchmark:
        top = f"{len(benchmark.top)} of {len(benchmark.sample)} similar plants are in the top group."
        values = {symbol: figure.value for symbol, figure in period.values.items()}
        excluded = listed(exclusion.plant for exclusion in benchmark.excluded)
        yield version.line(
            "benchmark",
            stated=f"{top} Excluded: {excluded}." if excluded else f"{top} None was excluded.",
            basis=[values, settings.fleet, msgspec.to_builtins(settings.exclude)],
            subjects=[FLEET_SUBJECT],
            url=f"{version.page_of_run('benchmark')}&period={number}",
            doubt="The participant has excluded plants." * bool(excluded),
        )
    if period.history:
        years = Span(period.history[0].start, period.history[-1].end)
        yield version.line(
            "history", stated=f"{years}.", basis=[version.readings(years), version.fuels(years)]
        )


def _estimate(version: FrozenVersion) -> ChecklistLine:
    number, period = version.periods[0]
    page = version.page_of_run("assessment-estimate", number)
    if not (estimate := period.assessment and period.assessment.estimate):
        return version.line("estimate", url=page, doubt="The design has no estimate.")
    years = [year.ER.value for year in estimate.years]
    return version.line(
        "estimate", stated=f"{_tonnes(estimate.mean)} in an average year.", basis=years, url=page
    )


def _calculation(version: FrozenVersion) -> Iterator[ChecklistLine]:
    period = version.summary.monitoring_periods[-1]
    for symbol in EMISSIONS:
        figure = period.values[symbol]
        credits = f", and {counted(int(period.credits.number), 'credit')}" * (symbol == "ER")
        page = f"{version.run.explanations}{figure.node}/"
        yield version.line(symbol, stated=f"{_tonnes(figure)}{credits}.", url=page)
    if estimate := period.ER_estimate:
        stated = f"{_tonnes(period.ER)} achieved, and {_tonnes(estimate)} estimated."
        yield version.line(
            "comparison", stated=stated, doubt="The estimate is exceeded." * (estimate < period.ER)
        )
    else:
        yield version.line("comparison", doubt="The submission has no estimate.")
