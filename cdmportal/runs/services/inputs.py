"""Describes in words everything that a run used, so that two runs can be compared line by line."""

from collections import defaultdict
from collections.abc import Iterator

from calculations import Project, Result, methodologies
from calculations.common import countries
from calculations.common.formatting import day_text
from calculations.common.periods import LAST_YEAR
from calculations.inputs.mechanisms import CDM
from calculations.inputs.project import CreditingPeriod
from cdmportal.monitoring.services.merging import Row, describe, subject_of
from cdmportal.projects.forms.setup import year_start_text
from cdmportal.projects.services.parameter_text import value_text


def inputs_of(project: Project, result: Result) -> dict[str, str]:
    values_by_input: dict[str, list[str]] = defaultdict(list)
    for what, value in _inputs(project, result):
        values_by_input[what].append(value)
    return {what: "; ".join(sorted(values)) for what, values in values_by_input.items()}


def _inputs(project: Project, result: Result) -> Iterator[tuple[str, str]]:
    methodology = methodologies.find(project.methodology)
    yield "Calculated through", day_text(result.through) if result.through else "no day"
    yield "Program version", result.program_version
    yield "Default factors", result.factors_version
    yield "Methodology", f"{project.methodology} version {project.version}"
    yield "Host country", countries.names()[project.country]
    yield "Start of the project activity", day_text(project.start_date)
    yield "Accounting years start on", year_start_text("{:02}-{:02}".format(*project.year_starts))
    if project.timezone:
        yield "Time zone", project.timezone
    for source in project.absent:
        yield f"Absent: {methodology.may_be_absent[source]}", "The plant has no such source."
    for stream, hours in project.series.items():
        for file in hours.files:
            yield f"Series of the {stream}: {file.file}", f"SHA-256 {file.file_id[:12]}"
    if opening := project.opening:
        yield "Brought forward", f"{opening.ER} and {opening.credits} credits before {day_text(opening.day)}"
    for label, text in project.registration.facts() if project.registration else ():
        yield f"Registration: {label}", text
    for number, earlier in enumerate(project.earlier_periods, start=1):
        deficit = f", and a deficit of {earlier.deficit}" if earlier.deficit else ""
        yield (
            f"Monitoring period {number}",
            f"{earlier.span}, issued elsewhere with {earlier.credits} credits{deficit}",
        )
    for number, period in enumerate(project.crediting_periods, start=1):
        where = f"Crediting period {number}"
        yield where, str(period.span)
        # Earlier runs name no mechanism, and must not seem to differ from one under the CDM.
        if period.mechanism != CDM:
            yield f"{where}: mechanism", period.mechanism.label
        for symbol, value in period.parameters.items():
            yield f"{where}: {methodology.parameter(symbol).label}", value_text(value)
        if period.fleet:
            yield f"{where}: fleet", f"{period.fleet.name} (SHA-256 {period.fleet.file_id[:12]})"
        for exclusion in period.exclusions:
            yield f"{where}: exclusion of {exclusion.plant}", exclusion.reason
        yield from ((f"{where}: {what}", value) for what, value in _assessment_inputs(period))
    for number, monitored in enumerate(project.monitoring_periods, len(project.earlier_periods) + 1):
        verified = f", {monitored.verified_credits} verified credits" if monitored.verified_credits else ""
        yield f"Monitoring period {number}", f"{monitored.span}{verified}"
    for meter in project.quality.meters:
        since = day_text(meter.in_service.start)
        until = f" to {day_text(meter.in_service.end)}" * (meter.in_service.end.year < LAST_YEAR)
        role = "" if meter.role == "main" else f", {meter.role} meter"
        accuracy = f"{meter.subject}, ±{meter.max_error}, every {meter.months} months"
        yield f"Meter {meter.name}", f"{accuracy}, from {since}{until}{role}"
        for test in meter.calibrations:
            found = f"Error found: {test.error or 'not given'}"
            yield f"Meter {meter.name}: calibration on {day_text(test.day)}", found
    for deviation in project.quality.deviations:
        yield f"Deviation for {deviation.span}", f"{deviation.remedy}. {deviation.reason}"
    for stop in project.quality.stops:
        yield f"Stop for {stop.span}", stop.reason
    for channel in project.channels.values():
        yield f"Channel {channel.name}", f"{channel.label}. {channel.description}"
    for formula in project.formulas:
        yield f"Formula for {formula.subject}", formula.description
    labels = {value.symbol: value.label for value in methodology.with_channels(project.channels).monitored}
    rows: tuple[Row, ...] = (*project.readings, *project.fuels)
    # The lots of one day share their days, which are slow to put into words.
    days = {span: str(span) for span in {row.span for row in rows}}
    for row in rows:
        subject = subject_of(row)
        yield f"{labels.get(subject, subject)}, {days[row.span]}", describe(row)


def _assessment_inputs(period: CreditingPeriod) -> Iterator[tuple[str, str]]:
    assessment = period.assessment
    tables = assessment.tables
    for alternative in assessment.alternatives:
        tables[f"alternative “{alternative.name}”"] = {**alternative.values, **alternative.cash_flows}
    for key, records in assessment.lists.items():
        tables |= {f"{key}, “{record.name}”": record.values for record in records}
    if fleet := period.practice_fleet:
        tables["practice"] = {**tables["practice"], "fleet": f"{fleet.name} (SHA-256 {fleet.file_id[:12]})"}
    for name, table in tables.items():
        yield from ((f"{name}, {key}", value_text(value)) for key, value in table.items())
    renewed = (
        (f"{key} from {day_text(renewal.day)}", renewal)
        for key, renewals in assessment.confirmations.items()
        for renewal in renewals
    )
    for key, declaration in (*assessment.declarations.items(), *renewed):
        answer = declaration.choice or {True: "Yes", False: "No", None: ""}[declaration.holds]
        yield f"requirement {key}", ". ".join(filter(None, (answer, declaration.justification)))
