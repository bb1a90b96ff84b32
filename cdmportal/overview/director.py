"""The summary for a director: the overview on one printed page."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from importlib.resources import files

from django.utils.text import slugify

from calculations.common.formatting import (
    counted,
    day_text,
    month_text,
    rounded,
    significant,
    with_subscripts,
)
from calculations.graph.figures import Figure
from cdmportal.core.charts import as_svg
from cdmportal.core.figures import moment, signed, unit_text
from cdmportal.overview import charts
from cdmportal.overview.services.figures import Gap
from cdmportal.overview.services.overview import Overview
from cdmportal.overview.tables import forecast_rows
from cdmportal.reports.documents.text import plain_text
from cdmportal.reports.documents.writers.pdf import Pdf, typeset

TONNES, UNBROKEN = "t CO₂e", "\N{NO-BREAK SPACE}"
# The charts are drawn so many pixels wide, and then scaled to their columns.
WHOLE_WIDTH, HALF_WIDTH = 920, 370


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    caption: str


@dataclass(frozen=True)
class Section:
    """A heading over any of a chart, a table and some notes. A table's first row has its headings."""

    title: str
    svg: str = ""
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class DirectorSummary:
    """All that `director.typ` prints."""

    project: str
    subject: str
    warnings: Sequence[str]
    answer: str
    headlines: Sequence[Headline]
    wide: Section | None
    halves: Sequence[Section]
    footnote: str


def file_name(overview: Overview) -> str:
    return f"{slugify(overview.project.name, allow_unicode=True)[:80] or 'project'}-summary.pdf"


def director_summary(overview: Overview) -> Pdf:
    assert overview.result
    layout = files("cdmportal.overview").joinpath("director.typ").read_bytes()
    return typeset(layout, asdict(describe(overview)), overview.result.run.job.created)


def describe(overview: Overview) -> DirectorSummary:
    project, result = overview.project, overview.result
    assert result
    subject = f"{project.organisation} · {project.methodology} · {project.country_name}"
    subject += f" · data up to {day_text(result.summary.through)}" if result.summary.through else ""
    wide = None
    if result.summary.years or overview.forecast:
        by_month = bool(result.summary.months)
        spec = (charts.months if by_month else charts.years)(overview, WHOLE_WIDTH, 170)
        wide = Section(f"Emission reductions by {'month' if by_month else 'year'}", as_svg(spec, WHOLE_WIDTH))
    halves = (_why(overview), _indicators(overview), _credits(overview), _forecast(overview))
    return DirectorSummary(
        plain_text(project.name),
        plain_text(subject),
        list(_warnings(overview)),
        _answer(overview),
        list(_headlines(overview)),
        wide,
        list(filter(None, halves)),
        f"From run {result.run.number} of {moment(result.run.job.created)}. This is a summary for management, and "
        "no monitoring report. Only verified credits can be issued, and a forecast is part of no claim.",
    )


def _tonnes(cell: Figure | float | None) -> str:
    return rounded(cell.value if isinstance(cell, Figure) else cell, "")


def _warnings(overview: Overview) -> Iterator[str]:
    assert overview.result
    run = overview.result.run
    if overview.period and (errors := run.key_figures.errors):
        yield f"Do not rely on these figures. The calculation found {counted(errors, 'error')}."
    if reason := run.out_of_date(overview.project):
        yield f"This result is out of date. {reason}"
    if overview.forecast_lag:
        yield "The forecast does not have the latest assumptions yet."
    if overview.project.organisation.is_demo:
        yield "This is a demo project, and its data are invented."


def _answer(overview: Overview) -> str:
    if not (period := overview.period):
        return "Monitoring has not started, so there are no calculated reductions yet."
    answer = f"In {period.span} the project reduced emissions by {_tonnes(period.ER)} {TONNES}"
    if not overview.gap:
        return f"{answer}." if period.ER_estimate else f"{answer}. There is no estimate to compare that with."
    answer += f", which is {overview.gap.in_words} the estimate."
    if causes := overview.against_estimate and overview.against_estimate.main_causes:
        answer += f" What weighed most: {causes}."
    return answer


def _against(gap: Gap | None) -> str:
    return f"{gap.percent or f'{signed(gap.tonnes)} t'} against the estimate" if gap else ""


def _headlines(overview: Overview) -> Iterator[Headline]:
    totals = overview.summary.totals if overview.summary else None
    if overview.period and totals:
        yield Headline(overview.period_name, _tonnes(overview.period.ER), _against(overview.gap))
        yield Headline(f"Calculated since {overview.since}", _tonnes(totals.ER), _against(overview.total_gap))
    elif estimate := overview.estimate:
        yield Headline("Estimate for a year", _tonnes(estimate.mean), "on average")
        yield Headline("Estimate for the crediting period", _tonnes(estimate.totals["ER"]), "")
    for ahead in (overview.year_ahead, overview.period_ahead) if overview.period else ():
        if ahead:
            label = f"Forecast to {month_text(ahead.horizon.end)}"
            yield Headline(label, _tonnes(ahead.total), _against(ahead.gap))


def _why(overview: Overview) -> Section | None:
    if not (explanation := overview.explanation()):
        return None
    steps = explanation.steps
    title = f"Why it differs from {explanation.reference_name} ({TONNES})"
    svg = as_svg(charts.waterfall(steps, HALF_WIDTH, 28), HALF_WIDTH)
    is_partly = steps.waterfall.span != explanation.comparison.span
    days = [f"Only {steps.waterfall.span} can be compared."] if is_partly else []
    return Section(title, svg, notes=[*days, *explanation.notes])


def _indicators(overview: Overview) -> Section | None:
    if not (comparison := overview.comparison()):
        return None
    sides = {"Actual": [row.actual for row in comparison.indicators]}
    columns = {
        "Estimate": [row.estimate for row in comparison.indicators],
        "Last year": [row.last_year for row in comparison.indicators],
    }
    sides |= {name: list(filter(None, figures)) for name, figures in columns.items() if all(figures)}
    rows = [
        [
            f"{with_subscripts(row.label)} ({unit_text(row.unit).replace(' ', UNBROKEN)})",
            *(significant(figures[index].value, row.unit) for figures in sides.values()),
        ]
        for index, row in enumerate(comparison.indicators)
    ]
    return Section(f"Indicators, {comparison.span}", rows=[["", *sides], *rows])


def _credits(overview: Overview) -> Section:
    stages = overview.stages
    rows = [["", "Credits"], *([label, rounded(credits, "")] for label, credits in stages.by_name.items())]
    rows += [["Issued earlier, elsewhere", rounded(stages.earlier, "")]] if stages.earlier else []
    notes = overview.summary.creditability.sentences[:2] if overview.summary else ()
    return Section("Credits by stage", rows=rows, notes=list(map(with_subscripts, notes)))


def _forecast(overview: Overview) -> Section:
    year, period = overview.year_ahead, overview.period_ahead
    if not (year and period):
        return Section("Forecast", notes=[overview.no_forecast])
    rows = [["", year.name, "Crediting period"]]
    rows += [
        [label, *map(_tonnes, cells)] for label, cells in forecast_rows((year, period), overview.currency)
    ]
    notes = [overview.forecast_basis]
    if period.price is not None:
        notes.append(f"Values are at {overview.price_text} a credit, before the mechanism's deductions.")
    return Section(f"Forecast ({TONNES})", rows=rows, notes=notes)
