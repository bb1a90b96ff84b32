"""Charts: Vega-Lite on the server, sent as SVG pictures."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

from django.http import HttpRequest, HttpResponse

# The stylesheet's colours.
ACCENT, INK, MUTED, PALE, RULE = "#0b5d66", "#1c2526", "#566265", "#a9b6b8", "#e3e8e8"
ERROR, WARNING = "#a3231b", "#b87800"
WIDTHS = {"wide": 1100, "half": 540, "narrow": 340}
# XML cannot hold these, and no font shows them.
UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# As JSON writes a character beyond U+FFFF.
SURROGATE_PAIR = re.compile(r"\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2}")
# A Vega-Lite specification.
Spec = dict[str, object]

CONFIG = {
    "font": "Liberation Sans, Arial, Helvetica, sans-serif",
    "view": {"stroke": None},
    "axis": {
        "labelColor": MUTED,
        "labelFontSize": 12,
        "titleColor": MUTED,
        "titleFontSize": 12,
        "titleFontWeight": "normal",
        "gridColor": RULE,
        "domainColor": PALE,
        "tickColor": PALE,
    },
    "legend": {"orient": "bottom", "title": None, "labelColor": INK, "labelFontSize": 12, "labelLimit": 300},
    "text": {"color": INK, "fontSize": 12},
}


@lru_cache(maxsize=128)
def _svg(spec: str) -> str:
    import vl_convert  # Only when a chart is drawn: it starts a JavaScript engine, which must not be forked.

    return vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])


def chart_response(request: HttpRequest, draw: Callable[[int], Spec]) -> HttpResponse:
    """Return a chart drawn for the width that `?size=` names, so that its text keeps its size on a phone."""
    width = WIDTHS.get(request.GET.get("size", ""), WIDTHS["wide"])
    return HttpResponse(as_svg(draw(width), width), content_type="image/svg+xml")


def _printable(item: object) -> object:
    """Replace unprintable characters, because one in a label makes the renderer abort the whole process."""
    if isinstance(item, dict):
        return {key: _printable(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return list(map(_printable, item))
    return UNPRINTABLE.sub(" ", item) if isinstance(item, str) else item


def _fitted(spec: Spec, width: int) -> str:
    fitted = (
        {} if "vconcat" in spec else {"width": width, "autosize": {"type": "fit-x", "contains": "padding"}}
    )
    return json.dumps(_printable({"config": CONFIG, **fitted, **spec}))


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


def _room_for_a_period(rows: Sequence[Mapping[str, object]], width: int) -> float:
    return (width - 70) / max(len({row["period"] for row in rows}), 1)


def _padding(series: int, room: float) -> float:
    """Return the share of a period's room that stays empty, so that a few bars do not grow into slabs."""
    return max(0.2, 1 - 70 * series / room)


def _axes(rows: Sequence[Mapping[str, object]], series: int, unit: str, width: int) -> dict[str, Spec]:
    room = _room_for_a_period(rows, width)
    padding, longest = _padding(series, room), max((len(str(row["period"])) for row in rows), default=0)
    has_negative = any(isinstance(value := row["value"], int | float) and value < 0 for row in rows)
    return {
        "x": {
            "field": "period",
            "type": "ordinal",
            "sort": None,
            "title": None,
            "scale": {"paddingInner": padding, "paddingOuter": padding / 2},
            "axis": {
                "labelAngle": 0 if room > 6.5 * longest else -45,
                "labelOverlap": "parity" if room < 20 else False,
                "labelLimit": 200,
            },
        },
        "y": {
            "field": "value",
            "type": "quantitative",
            "title": unit,
            "axis": {"format": ",.0f", "tickCount": 5},
            # The figure under a negative bar needs room above the periods' names.
            "scale": {"padding": 20} if has_negative else {},
        },
    }


def bars(
    rows: Sequence[Mapping[str, object]],
    colours: dict[str, str],
    width: int,
    *,
    unit: str = "t CO₂e",
    height: int = 240,
) -> Spec:
    """Draw tonnes by period, with a bar for each series. A row has `period`, `series` and `value`."""
    room = _room_for_a_period(rows, width)
    scale = {"domain": list(colours), "range": list(colours.values())}
    padding = _padding(len(colours), room)
    encoding = {
        **_axes(rows, len(colours), unit, width),
        "xOffset": {"field": "series", "sort": list(colours)},
    }
    colour = {"field": "series", "scale": scale} | {
        "legend": {"columns": 1 if width < 400 else 3} if len(colours) > 1 else None
    }
    layers: list[Spec] = [{"mark": "bar", "encoding": {"color": colour}}]
    if room * (1 - padding) / len(colours) > 56 or (len(colours) == 1 and room > 64):
        above = {"expr": "datum.value < 0 ? 10 : -8"}
        layers.append(
            {
                "mark": {"type": "text", "dy": above},
                "encoding": {"text": {"field": "value", "format": ",.0f"}},
            }
        )
    return {"height": height, "data": {"values": rows}, "encoding": encoding, "layer": layers}


def bars_and_limits(
    rows: Sequence[Mapping[str, object]], label: str, limits: Sequence[str], unit: str, width: int
) -> Spec:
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
    return {"height": 240, "data": {"values": rows}, "encoding": axes, "layer": layers}
