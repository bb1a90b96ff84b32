"""Charts as Vega-Lite specifications. `static/chart.js` draws them on a page, and the server for print."""

import json
import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Self

from django.http import HttpRequest, HttpResponse

from calculations.common.formatting import precise, rounded
from calculations.graph.figures import Figure
from cdmportal.core.figures import LinkedFigure
from cdmportal.core.shortcuts import query_number


class Colour(str):
    """A colour as it is printed. On a page, the stylesheet's token takes its place."""

    token: str

    def __new__(cls, printed: str, token: str = "") -> Self:
        colour = super().__new__(cls, printed)
        colour.token = token
        return colour


ACCENT, INK, MUTED = Colour("#12918a", "chart-1"), Colour("#171f2b", "ink"), Colour("#5b6676", "muted")
PALE, RULE = Colour("#bcc4d0", "chart-pale"), Colour("#e5e8ed", "rule")
ERROR, WARNING = Colour("#d8484f", "chart-down"), Colour("#c77c11", "chart-3")
WIDTHS = {"wide": 1100, "half": 540, "narrow": 340}
NARROWEST, WIDEST = 200, 3000
MOST_LABELLED = 8
# XML cannot hold these, and no font shows them.
UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# As JSON writes a character beyond U+FFFF.
SURROGATE_PAIR = re.compile(r"\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}")
# A Vega-Lite specification.
Spec = dict[str, object]
Rows = Sequence[Mapping[str, object]]

CONFIG = {
    "font": "Liberation Sans, Arial, Helvetica, sans-serif",
    "view": {"stroke": None},
    "axis": {
        "labelColor": MUTED,
        "labelFontSize": 12,
        "labelPadding": 6,
        "titleColor": MUTED,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "gridColor": RULE,
        "domainColor": PALE,
        "tickColor": PALE,
    },
    "axisQuantitative": {"domain": False, "ticks": False},
    "axisDiscrete": {"ticks": False},
    "axisTemporal": {"grid": False},
    "legend": {
        "orient": "bottom",
        "title": None,
        "labelColor": INK,
        "labelFontSize": 12,
        "labelLimit": 300,
        "columnPadding": 18,
        "offset": 12,
    },
    "text": {"color": INK, "fontSize": 12},
}
# This breaks a period's name after its dash, or before its bracket.
IN_TWO_LINES = r"split(replace(replace(datum.label, '– ', '–\n'), ' (', '\n('), '\n')"
# The unit stands above the axis, where it can be read without turning the head.
UNIT_ON_TOP = {"titleAngle": 0, "titleAlign": "right", "titleX": -6, "titleY": -12}


def tip(title: str, text: str, url: str = "") -> Spec:
    """Return the keys that make a row's mark answer the pointer and the keyboard.

    Rows with one title are shown together. A click or Enter goes to `url`.
    """
    return {"tip": {"title": title, "text": text, "url": url}}


def url_of(figure: Figure) -> str:
    return figure.url if isinstance(figure, LinkedFigure) else ""


def row(period: object, series: str, figure: Figure) -> Spec:
    """Return a row for `bars` that leads to the figure's explanation."""
    return {"period": str(period), "series": series, "value": figure.value, "url": url_of(figure)}


def chart_response(request: HttpRequest, draw: Callable[[int], Spec]) -> HttpResponse:
    """Return the specification for the pixels that `?width=` gives, or a picture of the `?size=` named."""
    if width := query_number(request, "width"):
        width = min(max(width, NARROWEST), WIDEST)
        return HttpResponse(_fitted(draw(width), width, on_page=True), content_type="application/json")
    width = WIDTHS.get(request.GET.get("size", ""), WIDTHS["wide"])
    return HttpResponse(as_svg(draw(width), width), content_type="image/svg+xml")


@lru_cache(maxsize=128)
def _svg(spec: str) -> str:
    import vl_convert  # Only when a chart is drawn: it starts a JavaScript engine, which must not be forked.

    return vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])


def _drawable(item: object, on_page: bool) -> object:
    """Return a specification with its colours chosen, and with only what the renderer can take."""
    if isinstance(item, dict):
        return {key: _drawable(value, on_page) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [_drawable(value, on_page) for value in item]
    if isinstance(item, Colour) and on_page:
        return f"var(--{item.token}, {item})"
    if isinstance(item, float) and not math.isfinite(item):
        return None
    # One unprintable character in a label makes the renderer abort the whole process.
    return UNPRINTABLE.sub(" ", item) if isinstance(item, str) else item


def _fitted(spec: Spec, width: int, on_page: bool = False) -> str:
    fitted = (
        {} if "vconcat" in spec else {"width": width, "autosize": {"type": "fit-x", "contains": "padding"}}
    )
    clear = {"background": None} if on_page else {}
    return json.dumps(_drawable({"config": CONFIG, **fitted, **clear, **spec}, on_page))


def as_svg(spec: Spec, width: int) -> str:
    text = _fitted(spec, width)
    try:
        return _svg(text)
    except ValueError:
        # Vega shortens a long label by UTF-16 units, and fails if that cuts a character in two.
        return _svg(SURROGATE_PAIR.sub("\N{REPLACEMENT CHARACTER}", text))


def as_png(spec: Spec, width: int) -> bytes:
    """Return a picture that is sharp enough to print."""
    import vl_convert

    return vl_convert.svg_to_png(as_svg(spec, width), scale=2.5)


def _periods(rows: Rows) -> list[object]:
    return list(dict.fromkeys(row["period"] for row in rows))


def _room_for_a_period(rows: Rows, width: int) -> float:
    return (width - 70) / max(len(_periods(rows)), 1)


def _padding(series: int, room: float) -> float:
    """Return the share of a period's room that stays empty, so that a few bars do not grow into slabs."""
    return max(0.25, 1 - 56 * max(series, 1) / room)


def _axes(rows: Rows, series: int, unit: str, width: int) -> dict[str, Spec]:
    room, periods = _room_for_a_period(rows, width), _periods(rows)
    lines = (line for period in periods for line in re.split(r"(?<= –) | (?=\()", str(period)))
    padding, longest = _padding(series, room), max(map(len, lines), default=0)
    has_negative = any(isinstance(value := row["value"], int | float) and value < 0 for row in rows)
    # Short names, such as months, can be left out in turn. Long ones cannot be guessed, so they slant.
    is_level = room > 6.5 * longest or longest <= len("Jan 2000")
    is_crowded = any(room <= 6.5 * len(str(period)) for period in periods)
    return {
        "x": {
            "field": "period",
            "type": "ordinal",
            "title": None,
            "scale": {
                "type": "band",
                "domain": periods,
                "paddingInner": padding,
                "paddingOuter": padding / 2,
            },
            "axis": {
                "labelAngle": 0 if is_level else -45,
                "labelOverlap": "parity" if is_level or room < 20 else False,
                "labelSeparation": 8 if room <= 6.5 * longest else 0,
                "labelLimit": 200,
                **({"labelExpr": IN_TWO_LINES} if is_level and is_crowded else {}),
            },
        },
        "y": {
            "field": "value",
            "type": "quantitative",
            "title": None if unit == "%" else unit,
            "axis": {"format": ".1~%" if unit == "%" else ",f", "tickCount": 4, **UNIT_ON_TOP},
            # The figure under a negative bar needs room above the periods' names.
            "scale": {"padding": 20} if has_negative else {},
        },
    }


def _with_tips(rows: Rows, unit: str) -> list[Spec]:
    def with_tip(row: Mapping[str, object]) -> Spec:
        if not isinstance(value := row["value"], int | float) or math.isnan(value):
            return dict(row)
        shown = rounded(value, unit) if abs(value) >= 1000 or unit == "%" else precise(value, digits=4)
        text = f"{row['series']}: {shown} {unit}".strip()
        return {**tip(str(row["period"]), text, str(row.get("url", ""))), **row}

    return list(map(with_tip, rows))


def _is_worth_labels(rows: Rows, unit: str) -> bool:
    """Whether the bars are so few, and their values so large, that whole numbers above them help."""
    sizes = [abs(value) for row in rows if isinstance(value := row["value"], int | float)]
    return len(_periods(rows)) <= MOST_LABELLED and (unit == "%" or max(sizes, default=0) >= 100)


def bars(
    rows: Rows,
    colours: Mapping[str, str],
    width: int,
    *,
    unit: str = "t CO₂e",
    height: int = 240,
    lines: Mapping[str, str] | None = None,
    dashed: Sequence[str] = (),
    zero: bool = True,
    side_by_side: bool = True,
) -> Spec:
    """Draw values by period. A row has `period`, `series` and `value`, and may have a `url`.

    The series in `colours` are bars side by side, and those in `lines` are lines. Either may be empty.
    Without `side_by_side`, the bars of a period take its whole room, one on top of the other.
    """
    room, lines = _room_for_a_period(rows, width), lines or {}
    names, axes = {**colours, **lines}, _axes(rows, len(colours) if side_by_side else 1, unit, width)
    # On a phone, only a few short names fit on one line.
    is_crowded = width < 400 and len("".join(names)) > 28
    legend = (
        {"columns": 1 if is_crowded else 4, "columnPadding": 8 if width < 400 else 18}
        if len(names) > 1
        else None
    )
    colour = {"field": "series", "scale": {"domain": list(names), "range": list(names.values())}}
    colour_of = {"color": {**colour, "legend": legend}}

    def only(series: Sequence[str]) -> list[Spec]:
        return [{"filter": {"field": "series", "oneOf": list(series)}}]

    layers: list[Spec] = []
    if colours:
        beside = {"xOffset": {"field": "series", "sort": list(colours)}} if side_by_side else {}
        bar = {"type": "bar", "cornerRadiusEnd": 2}
        stacking: Spec = {"y": {**axes["y"], "stack": None if side_by_side else "zero"}}
        if not side_by_side:
            # The first series is at the bottom.
            rows = [{**row, "rank": list(names).index(str(row["series"]))} for row in rows]
            stacking["order"] = {"field": "rank"}
        layers.append({"transform": only([*colours]), "mark": bar, "encoding": colour_of | beside | stacking})
        share = 1 - _padding(len(colours), room) * (len(colours) > 1)
        if not lines and room * share > 64 * len(colours) and _is_worth_labels(rows, unit):
            above = {"type": "text", "dy": {"expr": "datum.value < 0 ? 10 : -8"}}
            text = {"text": {"field": "value", "format": ".1%" if unit == "%" else ",.0f"}}
            layers.append({"transform": only([*colours]), "mark": above, "encoding": text | beside})
    for name in lines:
        line = {"type": "line", "strokeWidth": 2, "strokeDash": [5, 4] if name in dashed else [1, 0]}
        # The dots keep a value visible that has no neighbour.
        dots = {"type": "circle", "opacity": 1, "size": 24 if room > 14 else 4}
        layers += [{"transform": only([name]), "mark": mark, "encoding": colour_of} for mark in (line, dots)]
    if not zero:
        axes["y"]["scale"] = {"zero": False}
    return {"height": height, "data": {"values": _with_tips(rows, unit)}, "encoding": axes, "layer": layers}


def bars_and_limits(rows: Rows, label: str, limits: Sequence[str], unit: str, width: int) -> Spec:
    """Draw the series `label` as bars, each with a line across it for each limit, told apart by dashes."""
    axes, names = _axes(rows, 1, unit, width), [label, *limits]
    colour = {"field": "series", "scale": {"domain": names, "range": [PALE, ACCENT, INK][: len(names)]}}
    dashes = {"field": "series", "scale": {"domain": names, "range": [[1, 0], [1, 0], [5, 3]][: len(names)]}}
    legend = {
        "columns": 1 if width < 400 else 3,
        "symbolType": "stroke",
        "symbolStrokeWidth": 3,
        "symbolSize": 400,
    }
    is_bar = {"field": "series", "equal": label}
    across = {
        "x": {**axes["x"], "bandPosition": -0.08},
        "x2": {"field": "period", "bandPosition": 1.08},
    }
    layers = [
        {"transform": [{"filter": is_bar}], "mark": {"type": "bar", "color": PALE}},
        {
            "transform": [{"filter": {"not": is_bar}}],
            "mark": {"type": "rule", "strokeWidth": 2.5},
            "encoding": {
                **across,
                "color": {**colour, "legend": legend},
                "strokeDash": {**dashes, "legend": legend},
            },
        },
    ]
    return {"height": 240, "data": {"values": _with_tips(rows, unit)}, "encoding": axes, "layer": layers}
