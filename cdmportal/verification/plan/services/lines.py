"""Makes a version's checklist from its methodology's declaration and from what was frozen."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from functools import cached_property

import msgspec
from django.db.models import Count, Max
from django.urls import reverse

from calculations.assessment.summary import RequirementStatus
from calculations.common.formatting import counted, day_text, listed, mid_sentence, rounded, with_subscripts
from calculations.common.periods import Span
from calculations.defaults import ipcc_fuels
from calculations.engine.ledger import EMISSIONS
from calculations.engine.summary import CreditingSummary
from calculations.graph.figures import Figure
from calculations.inputs.parameters import Monitored
from calculations.inputs.project import fuel_subject
from calculations.inputs.quality_records import Meter
from calculations.model.subjects import SERIES_COLUMNS, as_fuel, label_of
from cdmportal.assessment.services.changes import evidence_subject
from cdmportal.monitoring.models import FuelRecord, Reading, SeriesFile
from cdmportal.projects.services.parameter_text import parameter_rows
from cdmportal.quality.services.definitions import parse_quality
from cdmportal.quality.services.records import meter_subject
from cdmportal.runs.services.results import StoredResult
from cdmportal.verification.models import Review, Submission
from cdmportal.verification.plan.models import Line
from cdmportal.verification.plan.services.wording import MEANS_BY_KIND, POINTS

SECTIONS = {
    "project": "The project",
    "methodology": "The methodology",
    "fixed": "Fixed values",
    "monitoring": "Monitoring",
    "calculation": "The calculation",
}
DERIVED = "Worked out from raw records"
# A subject's rows are summed up by their number and the newest one's key. Rows are never edited.
RowCounts = dict[str, tuple[int, int]]


def _tonnes(figure: Figure) -> str:
    return f"{rounded(figure.value, figure.unit)} t CO2e"


class LineMaker:
    def __init__(self, submission: Submission) -> None:
        self._review, self._run, self._manifest = submission.review, submission.run, submission.manifest
        self._project, self._span = self._review.project, self._review.span
        self._methodology, self._definition = self._project.declaration, self._run.project_definition
        result = StoredResult(self._run)
        self._summary, self._periods = result.summary, result.crediting_periods(self._span)

    def lines(self) -> list[Line]:
        if self._review.is_design:
            made = [*self._design(), *self._monitoring_plan(), *self._estimate()]
        else:
            made = [*self._implementation(), *self._monitored(), *self._meter_lines(), *self._calculation()]
        for number, period in self._periods:
            made += [*self._requirements(number, period), *self._fixed(number, period)]
        made += self._common_points()
        return sorted(made, key=lambda line: list(SECTIONS).index(line.section))

    def _line(
        self, key: str, section: str, text: str, means: str, stated: str, *basis: object, reference: str = "",
        subjects: Sequence[str] = (), url: str = "", is_data: bool = False, is_in_doubt: bool = False,
    ) -> Line:  # fmt: skip
        # A file that names days and no subject supports all that was monitored on them.
        evidence = [
            entry
            for entry in self._manifest.evidence
            if (
                entry.of in ("", key, *subjects) and entry.span.overlap(self._span)
                if is_data and entry.span
                else entry.of in (key, *subjects)
            )
        ]
        hashes = sorted(self._manifest.files[entry.file] for entry in evidence)
        digest = hashlib.sha256(json.dumps([stated, basis, hashes], sort_keys=True, default=str).encode())
        return Line(
            key, section, with_subscripts(text), reference, with_subscripts(means), with_subscripts(stated),
            digest.hexdigest(), (key, *subjects), tuple((entry.title, entry.file) for entry in evidence), url,
            is_in_doubt,
        )  # fmt: skip

    def _point(self, key: str, stated: str = "", *basis: object, url: str = "", subject: str = "") -> Line:
        """Return a line that every methodology has."""
        section, text, means = POINTS[key]
        return self._line(
            key, section, text, means, stated, *basis, url=url, subjects=[subject] * bool(subject)
        )

    def _of_period(self, number: int, line: Line) -> Line:
        """Tell apart the lines of the second crediting period, where the days under review touch two."""
        if number == self._periods[0][0]:
            return line
        span = self._summary.crediting_periods[number - 1].span
        return msgspec.structs.replace(line, key=f"{line.key} {number}", text=f"For {span}: {line.text}")

    def _page(self, name: str, *arguments: object) -> str:
        return reverse(name, args=[self._project.pk, *arguments])

    def _page_of_run(self, name: str, *arguments: object) -> str:
        return f"{self._page(name, *arguments)}?run={self._run.number}"

    def _within(self, rows: Sequence[dict[str, object]]) -> list[dict[str, object]]:
        return [row for row in rows if msgspec.convert(row, Span).overlap(self._span)]

    def _implementation(self) -> Iterator[Line]:
        narrative, definition = self._manifest.narrative, self._definition
        yield self._point("report", "", dict(narrative), self._summary.monitoring_periods[-1].credits.value)
        stops = self._within(definition.stops)
        stated = f"{counted(len(stops), 'stop')} of the plant." * bool(stops)
        yield self._point("implementation", stated, stops, definition.absent, narrative.get("implementation"))
        deviations = self._within(definition.deviations)
        stated = listed(f"Deviation for {msgspec.convert(row, Span)}" for row in deviations) or "No deviation"
        yield self._point(
            "changes", f"{stated}.", deviations, narrative.get("changes"), url=self._page("deviations")
        )
        crediting = listed(period.span for _, period in self._periods)
        earlier = [definition.opening, definition.earlier_periods, definition.registration]
        yield self._point(
            "period", f"{self._span}, in the crediting period {crediting}.", msgspec.to_builtins(earlier)
        )

    def _design(self) -> Iterator[Line]:
        number, period = self._periods[0]
        described = msgspec.to_builtins(
            period.assessment and [period.assessment.description, period.assessment.facts]
        )
        page = self._page_of_run("assessment-project", number)
        yield self._point("description", "", described, url=page)
        yield self._point("approvals", "", described)
        if self._review.kind == Review.Kind.DESIGN:
            started = f"The project starts on {day_text(self._definition.start_date)}."
            yield self._point("prior-consideration", started, described)
            yield self._point("stakeholders", "", described)
        yield self._point(
            "crediting", f"{period.span}.", self._definition.crediting_periods[number - 1].mechanism
        )

    def _common_points(self) -> Iterator[Line]:
        yield self._point("earlier-findings")
        described = [self._manifest.narrative.get(key) for key in ("monitoring", "procedures")]
        yield self._point("procedures", "", described)
        factors = {
            self._definition.crediting_periods[number - 1].factors_version for number, _ in self._periods
        }
        versions = listed(sorted({version or self._run.factors_version for version in factors}))
        yield self._point("defaults", f"Version {versions} of the default factors.")
        warnings = [
            (check.message, self._manifest.explanations.get(check.message)) for check in self._summary.checks
        ]
        stated = f"{counted(len(warnings), 'warning')}." if warnings else "No warning."
        yield self._point("warnings", stated, warnings, url=self._page_of_run("checks"))

    def _requirements(self, number: int, period: CreditingSummary) -> Iterator[Line]:
        lasting = self._methodology.design.during_monitoring
        for status in period.requirements:
            if self._review.is_design or status.id in lasting or status.state == "not met":
                yield self._of_period(number, self._requirement(number, status))

    def _requirement(self, number: int, status: RequirementStatus) -> Line:
        means = f"Review of {', and of '.join(MEANS_BY_KIND[kind] for kind in status.kinds)}."
        choice = status.choice if status.choice not in status.why else ""
        parts = (status.state.capitalize(), choice, status.why, status.justification)
        stated = " ".join(f"{part.removesuffix('.')}." for part in parts if part)
        return self._line(
            evidence_subject(status.id), "methodology", status.text, means, stated,
            reference=f"{self._methodology.code}, {status.where}",
            url=self._page_of_run("requirement", number, status.id),
            is_in_doubt=status.state == "not met" or (status.answerable and status.state == "open"),
        )  # fmt: skip

    def _fixed(self, number: int, period: CreditingSummary) -> Iterator[Line]:
        settings, is_design = self._definition.crediting_periods[number - 1], self._review.is_design
        text = (
            "is correct and has a reliable source"
            if is_design
            else "is the value that was fixed at validation"
        )
        means = "Comparison with its source." if is_design else "Comparison with the registered PDD."
        lines = [
            self._line(
                f"Parameter {row.parameter.symbol}", "fixed", f"“{row.parameter.label}” {text}.", means,
                f"{row.text}{f' ({row.source})' * bool(row.source)}.", reference=self._place(row.parameter.defined_in),
            )
            for row in parameter_rows(self._methodology, settings.parameters)
        ]  # fmt: skip
        values = {symbol: figure.value for symbol, figure in period.values.items()}
        if benchmark := period.benchmark:
            top = f"{len(benchmark.top)} of {len(benchmark.sample)} similar plants are in the top group"
            stated = f"{top}; {counted(len(benchmark.excluded), 'plant')} excluded."
            basis = values, settings.fleet, msgspec.to_builtins(settings.exclude)
            page = f"{self._page_of_run('benchmark')}&period={number}"
            lines.append(self._point("benchmark", stated, *basis, url=page, subject="Fleet"))
        if period.history:
            years = Span(period.history[0].start, period.history[-1].end)
            lines.append(self._point("history", f"{years}.", self._readings(years), self._fuels(years)))
        return (self._of_period(number, line) for line in lines)

    def _place(self, defined_in: str) -> str:
        return defined_in if "PDD" in defined_in else f"{self._methodology.code}, {mid_sentence(defined_in)}"

    def _readings(self, span: Span) -> RowCounts:
        rows = (
            Reading.objects.filter(project=self._project).at(self._run.revision).overlapping(span).order_by()
        )
        counts = rows.values_list("symbol").annotate(Count("pk"), Max("pk"))
        return {symbol: (count, newest) for symbol, count, newest in counts}

    def _fuels(self, span: Span) -> RowCounts:
        rows = (
            FuelRecord.objects.filter(project=self._project)
            .at(self._run.revision)
            .overlapping(span)
            .order_by()
        )
        counts = rows.values_list("fuel", "use").annotate(Count("pk"), Max("pk")).order_by("fuel", "use")
        return {fuel_subject(ipcc_fuels()[fuel], use): (count, newest) for fuel, use, count, newest in counts}

    @cached_property
    def _meters(self) -> list[Meter]:
        meters = parse_quality(self._project, {"meters": self._definition.meters}).meters
        return [meter for meter in meters if meter.in_service.overlap(self._span)]

    def _with_meters(self, stated: str, *subjects: str) -> str:
        names = listed(meter.name for meter in self._meters if meter.subject in subjects)
        return f"{stated}, measured by {names}." if names else f"{stated}."

    def _monitored_means(self, parameter: Monitored) -> str:
        if parameter.test:
            return f"Comparison with the report of each {mid_sentence(parameter.test)}."
        if not parameter.kind.units[0] or parameter.frequency == "yearly":
            return "Comparison with the source of each value."
        others = (
            other.label for other in self._methodology.monitored if other.reconciles == parameter.symbol
        )
        checks = "".join(f"; cross-check with the invoices for {mid_sentence(label)}" for label in others)
        return f"Comparison of the sampled values with the plant's records{checks}."

    def _monitored(self) -> Iterator[Line]:
        readings, definition = self._readings(self._span), self._definition
        page, text = (
            self._page("data"),
            "is monitored as the monitoring plan requires, and correctly reported",
        )
        raw = [definition.channels, definition.formulas, [readings.get(name) for name in definition.channels]]
        for parameter in self._methodology.monitored:
            symbol = parameter.symbol
            is_derived = symbol in definition.formulas
            if parameter.reconciles or not (symbol in readings or is_derived):
                continue
            stated = DERIVED if is_derived else counted(readings[symbol][0], "value")
            invoices = [other.symbol for other in self._methodology.monitored if other.reconciles == symbol]
            yield self._line(
                symbol, "monitoring", f"“{parameter.label}” {text}.", self._monitored_means(parameter),
                self._with_meters(stated, symbol), [readings.get(own) for own in (symbol, *invoices)],
                is_derived and raw, reference=self._place(parameter.defined_in),
                subjects=invoices, url=page, is_data=True,
            )  # fmt: skip
        section, _, means = POINTS["fuel"]
        fuels, symbols = self._fuels(self._span), {own.symbol for own in self._methodology.monitored}
        derived = [fuel_subject(*as_fuel(name)) for name in definition.formulas if name not in symbols]
        for subject in dict.fromkeys([*fuels, *derived]):
            stated = DERIVED if subject in derived else counted(fuels[subject][0], "record")
            yield self._line(
                subject, section, f"The amount and the quality of {subject} are monitored as the monitoring plan "
                "requires, and correctly reported.", means, self._with_meters(stated, subject), fuels.get(subject),
                subject in derived and raw, reference="TOOL03, tables 1 to 5", url=page, is_data=True,
            )  # fmt: skip
        if definition.formulas:
            stated = (
                f"Formulas for {listed(label_of(name, self._methodology) for name in definition.formulas)}."
            )
            line = self._point("formulas", stated, raw, url=self._page("formulas"))
            yield msgspec.structs.replace(line, subjects=(line.key, *definition.channels))
        yield from self._series()

    def _series(self) -> Iterator[Line]:
        files = SeriesFile.objects.filter(project=self._project).at(self._run.revision)
        files = files.filter(start__lte=self._span.end, end__gte=self._span.start).order_by("pk")
        for stream in self._methodology.streams:
            if keys := list(files.filter(stream=stream.key).values_list("pk", flat=True)):
                subjects = [f"{stream.key} {column}" for column in SERIES_COLUMNS]
                yield self._line(
                    stream.key, "monitoring", f"Concentration and flow of the {mid_sentence(stream.label)} are logged "
                    "as the monitoring plan requires, and correctly reported.",
                    "Comparison of the sampled days with the logger's own files; review of the hours marked as faulty.",
                    self._with_meters(counted(len(keys), "file"), *subjects), keys, subjects=subjects,
                    url=self._page("series", stream.key), is_data=True,
                )  # fmt: skip

    def _meter_lines(self) -> Iterator[Line]:
        section, _, means = POINTS["meters"]
        for meter in self._meters:
            late = listed(days for lapse in meter.lapses() if (days := lapse.span.overlap(self._span)))
            tests = [(test.day, str(test.error)) for test in meter.calibrations if test.day <= self._span.end]
            stated = f"±{meter.max_error}, calibrated every {meter.months} months. "
            stated += f"No valid calibration for {late}." if late else "A valid calibration covers every day."
            yield self._line(
                meter_subject(meter.name), section, f"The meter “{meter.name}” has the accuracy that the "
                "monitoring plan requires. It was calibrated on time, or the delay is allowed for.",
                means, stated, tests, meter.serial, url=self._page("meters"), is_in_doubt=bool(late),
            )  # fmt: skip
        if not self._meters:
            line = self._point("meters", "No meter is on record.", url=self._page("meters"))
            yield msgspec.structs.replace(line, is_in_doubt=True)

    def _monitoring_plan(self) -> Iterator[Line]:
        means = "Comparison of the monitoring plan with the methodology."
        for parameter in self._methodology.monitored:
            if not parameter.reconciles:
                text = f"The monitoring plan says how, how often and with what “{parameter.label}” is determined."
                stated = self._with_meters(f"Recorded {parameter.frequency}", parameter.symbol)
                place = self._place(parameter.defined_in)
                yield self._line(parameter.symbol, "monitoring", text, means, stated, reference=place)
        if self._methodology.burns_fuel:
            yield self._point("fuel")
        yield self._point(
            "planned-meters", listed(meter.name for meter in self._meters), url=self._page("meters")
        )

    def _estimate(self) -> Iterator[Line]:
        number, period = self._periods[0]
        estimate = period.assessment and period.assessment.estimate
        stated = f"{_tonnes(estimate.mean)} a year on average." if estimate else "There is no estimate."
        years = [year.ER.value for year in estimate.years] if estimate else []
        line = self._point("estimate", stated, years, url=self._page_of_run("assessment-estimate", number))
        yield msgspec.structs.replace(line, is_in_doubt=not estimate)

    def _calculation(self) -> Iterator[Line]:
        period = self._summary.monitoring_periods[-1]
        for symbol in EMISSIONS:
            figure = period.values[symbol]
            stated = _tonnes(figure) + f", and {rounded(period.credits.value, '')} credits" * (symbol == "ER")
            yield self._point(symbol, f"{stated}.", url=f"{self._run.explanations}{figure.node}/")
        estimate = f"{_tonnes(period.ER_estimate)} estimated" if period.ER_estimate else "no estimate"
        yield self._point("comparison", f"{_tonnes(period.ER)} achieved; {estimate}.")
