"""The charts of the overview and of the forecast. The pages and the director's summary draw the same ones."""

from collections.abc import Sequence
from html import escape
from itertools import pairwise
from typing import Protocol

from django.utils.html import format_html
from django.utils.safestring import SafeString

from calculations.common.formatting import month_text, significant
from calculations.common.periods import Span, hull
from calculations.engine.summary import Summary
from calculations.graph.figures import Figure
from calculations.outlook.comparisons import TrendMonth
from cdmportal.core import charts
from cdmportal.core.figures import signed, unit_text
from cdmportal.overview.services.figures import Gap, Step
from cdmportal.overview.services.overview import Overview

CALCULATED, FORECAST, ESTIMATE = "Calculated", "Forecast", "Estimate"
SOFT = charts.Colour("#a6dad5", "chart-soft")
UP = charts.Colour("#2b9552", "chart-up")
MONTHS_SHOWN, FEWEST_PAST_MONTHS = 24, 12
SPARK_WIDTH, SPARK_HEIGHT, SPARK_MARGIN = 160, 28, 3

# A bar has its name, its days, its series and its figure.
Bar = tuple[str, Span, str, Figure]


def _against_estimate(summary: Summary, bars: Sequence[Bar], width: int, height: int) -> charts.Spec:
    """Stack what is forecast on what is calculated, and draw the estimate of the same days as a line."""
    rows = [charts.row(name, series, figure) for name, _, series, figure in bars]
    for name in dict.fromkeys(name for name, *_ in bars):
        tonnes = summary.estimate_over(hull([span for other, span, *_ in bars if other == name]))
        rows += [] if tonnes is None else [{"period": name, "series": ESTIMATE, "value": tonnes}]
    shown = {row["series"] for row in rows}
    colours = {
        name: colour for name, colour in ((CALCULATED, charts.ACCENT), (FORECAST, SOFT)) if name in shown
    }
    lines = {ESTIMATE: charts.INK} if ESTIMATE in shown else None
    return charts.bars(
        rows, colours, width, height=height, lines=lines, dashed=[ESTIMATE], side_by_side=False
    )


def months(overview: Overview, width: int, height: int = 220) -> charts.Spec:
    """Draw the latest months, and the rest of the year. A result without months is drawn by its years."""
    summary, forecast = overview.summary, overview.forecast
    assert summary
    if not summary.months:
        return years(overview, width, height)
    ahead = forecast.months if forecast else ()
    past = summary.months[-(FEWEST_PAST_MONTHS if width < 500 else MONTHS_SHOWN - len(ahead)) :]
    bars = [(month_text(month.start), month.span, CALCULATED, month.ER) for month in past]
    bars += [(month_text(month.start), month.span, FORECAST, month.ER) for month in ahead]
    return _against_estimate(summary, bars, width, height)


def years(overview: Overview, width: int, height: int = 220) -> charts.Spec:
    """Draw the years of the crediting period that is forecast, or else all the calculated ones."""
    summary, forecast = overview.summary, overview.forecast
    assert summary
    ahead = forecast.years if forecast else ()
    past = [year for year in summary.years if not forecast or forecast.crediting_period.span.meets(year.span)]
    # A year that has begun has one name for its calculated and its forecast part.
    names = {year.start: str(year.span) for year in (*past, *ahead)}
    bars = [(names[year.start], year.span, CALCULATED, year.ER) for year in past]
    bars += [(names[year.start], year.span, FORECAST, year.to_come) for year in ahead]
    return _against_estimate(summary, bars, width, height)


class HasSteps(Protocol):
    @property
    def steps(self) -> Sequence[Step]: ...
    @property
    def gap(self) -> Gap: ...


def waterfall(steps: HasSteps, width: int, row_height: int = 34, label_width: int = 130) -> charts.Spec:
    """Draw the steps from the reference, which is 0. Bars of the two totals would dwarf them."""

    def row(label: str, start: int, tonnes: int, kind: str, url: str) -> charts.Spec:
        ends = {"start": start, "end": start + tonnes, "right": max(start, start + tonnes)}
        label, text = unit_text(label), signed(tonnes)
        return {"label": label, **ends, "kind": kind, "text": text} | charts.tip(label, f"{text} t CO₂e", url)

    rows = [
        row(step.label, step.start, step.tonnes, "down" if step.tonnes < 0 else "up", step.url)
        for step in steps.steps
    ]
    rows.append(row("Difference", 0, steps.gap.tonnes, "all", steps.gap.url))
    for this, following in pairwise(rows):
        this["next"] = following["label"]
    reached = [0, *(step.start + step.tonnes for step in steps.steps)]
    reach, plot = max(reached) - min(reached) or 1, max(width - label_width, 140)
    # The figures stand to the right of the bars, and need some 75 pixels there.
    scale = {"domain": [min(reached) - reach * 0.02, max(reached) + reach * 75 / (plot - 75)], "nice": False}
    x = {"type": "quantitative", "scale": scale, "axis": None}
    y: charts.Spec = {
        "field": "label",
        "type": "ordinal",
        "title": None,
        "scale": {"paddingInner": 0.4, "paddingOuter": 0.2},
    }
    y |= {
        "sort": [row["label"] for row in rows],
        "axis": {"domain": False, "labelColor": charts.INK, "labelLimit": label_width + 50},
    }
    colours = {"domain": ["up", "down", "all"], "range": [UP, charts.ERROR, charts.MUTED]}
    return {
        "height": row_height * len(rows),
        "data": {"values": rows},
        "layer": [
            {"mark": {"type": "rule", "color": charts.RULE}, "encoding": {"x": {"datum": 0, **x}}},
            {
                "transform": [{"filter": "datum.next"}],
                "mark": {"type": "rule", "color": charts.PALE},
                "encoding": {"x": {"field": "end", **x}, "y": y, "y2": {"field": "next"}},
            },
            {
                "mark": {"type": "bar", "cornerRadius": 2},
                "encoding": {
                    "x": {"field": "start", **x},
                    "x2": {"field": "end"},
                    "y": y,
                    "color": {"field": "kind", "scale": colours, "legend": None},
                },
            },
            {
                "mark": {"type": "text", "align": "left", "dx": 6},
                "encoding": {"x": {"field": "right", **x}, "y": y, "text": {"field": "text"}},
            },
        ],
    }


def sparkline(trend: Sequence[TrendMonth], symbol: str, unit: str) -> str:
    """Return an indicator's months as a small drawing for a table's cell, or nothing if it has fewer than two."""
    known = {
        index: value for index, month in enumerate(trend) if (value := month.values.get(symbol)) is not None
    }
    if len(known) < 2:
        return ""
    lowest, highest = min(known.values()), max(known.values())
    middle = (lowest + highest) / 2
    # Without a least range, the last digits of a steady figure would look like a wild swing.
    reach = max(highest - lowest, abs(middle) / 100) or 1
    path, points = "", []
    for index, value in known.items():
        x = f"{SPARK_MARGIN + (SPARK_WIDTH - 2 * SPARK_MARGIN) * index / (len(trend) - 1):.1f}"
        y = f"{SPARK_HEIGHT / 2 - (SPARK_HEIGHT - 2 * SPARK_MARGIN) * (value - middle) / reach:.1f}"
        # The line breaks off at a month without a value.
        path += f"L{x} {y}" if index - 1 in known else f"M{x} {y}h0"
        points.append((x, y, f"{month_text(trend[index].start)}: {significant(value, unit)}"))
    extremes = f"The lowest is {significant(lowest, unit)}, and the highest {significant(highest, unit)}."
    # `format_html_join` would take a sixth of the overview's time.
    circles = (
        f'<circle cx="{x}" cy="{y}" r="2.5"><title>{escape(tip)}</title></circle>' for x, y, tip in points
    )
    return format_html(
        '<svg class="sparkline" width="{}" height="{}" role="img" aria-label="{}"><path d="{}"/>{}</svg>',
        SPARK_WIDTH,
        SPARK_HEIGHT,
        f"{points[0][2]}. {points[-1][2]}. {extremes}",
        path,
        SafeString("".join(circles)),
    )
