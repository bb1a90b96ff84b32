"""The tornado charts of a stored investment analysis."""

from collections.abc import Sequence
from dataclasses import dataclass

from calculations.assessment.summary import BenchmarkSummary, SensitivitySummary
from calculations.common.formatting import percent, precise
from calculations.graph.figures import Figure
from cdmportal.assessment.investment_tables import widest_leads_first, widest_returns_first
from cdmportal.core import charts


@dataclass(frozen=True)
class _Bar:
    input: str
    is_high: bool
    # The bar ends at this value. It links to the figure.
    end: float
    figure: Figure


def _tornado(
    bars: Sequence[_Bar], start: float, limit: float, change: Figure, title: str, unit: str, width: int
) -> charts.Spec:
    """Chart where each varied input takes a value from `start`, with a line at the `limit` that it must not cross."""
    labels = [f"Input {sign}{percent(change.number)}" for sign in "−+"]
    values = [
        {"input": bar.input, "end": labels[bar.is_high], "from": start, "to": bar.end}
        | charts.tip(
            bar.input,
            f"{labels[bar.is_high]}: {precise(bar.end, digits=4)} {unit}",
            charts.url_of(bar.figure),
        )
        for bar in bars
    ]
    is_large = any(abs(bar.end) >= 1000 for bar in bars)
    axis = {"format": "~s" if is_large else "~g", "tickCount": 3 if width < 400 else 8}
    # The format's prefixes are those of physics, and money comes in millions and billions.
    axis["labelExpr"] = "replace(replace(replace(datum.label, 'M', 'm'), 'G', 'bn'), 'T', 'tn')"
    order, title = list(dict.fromkeys(bar.input for bar in bars)), f"{title} ({unit or 'ratio'})"
    ends = [start, limit, *(bar.end for bar in bars)]
    scale = {"domain": [min(ends), max(ends)], "nice": True, "zero": False}
    encoding = {
        "x": {"field": "from", "type": "quantitative", "title": title, "axis": axis, "scale": scale},
        "x2": {"field": "to"},
        "y": {"field": "input", "sort": order, "title": None, "axis": {"labelLimit": width * 0.45}},
        "yOffset": {"field": "end", "sort": labels},
        "color": {"field": "end", "scale": {"domain": labels, "range": [charts.PALE, charts.ACCENT]}}
        | ({"legend": {"direction": "vertical"}} if width < 400 else {}),
    }
    rule = {"type": "rule", "color": charts.ERROR, "strokeWidth": 2}
    return {
        "height": 28 * max(1, len(order)),
        "data": {"values": values},
        "layer": [{"mark": "bar", "encoding": encoding}, {"mark": rule, "encoding": {"x": {"datum": limit}}}],
    }


def lead_chart(sensitivity: SensitivitySummary[Figure], width: int) -> charts.Spec:
    """Chart the best alternative's lead over the next-best. Where a bar crosses 0, another one is the best."""
    unit, scale = ("points", 100) if sensitivity.lead_unit == "%" else (sensitivity.lead_unit, 1)
    bars = [
        _Bar(varied.label, end is varied.high, end.lead * scale, end.own)
        for varied in widest_leads_first(sensitivity)
        for end in (varied.low, varied.high)
        if end.lead is not None
    ]
    start = (sensitivity.lead or 0) * scale
    return _tornado(bars, start, 0, sensitivity.range, "Lead of the best", unit, width)


def return_chart(benchmark: BenchmarkSummary[Figure], width: int) -> charts.Spec:
    """Chart the IRR without credits. Where a bar crosses the line, the benchmark is reached."""
    bars = [
        _Bar(varied.label, end is varied.high, end.value * 100, end)
        for varied in widest_returns_first(benchmark)
        for end in (varied.low, varied.high)
        if end.value is not None
    ]
    start, limit = benchmark.irr.number * 100, benchmark.rate.number * 100
    return _tornado(bars, start, limit, benchmark.range, benchmark.irr_label, "%", width)
