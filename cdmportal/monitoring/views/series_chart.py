"""A stream over any range. Each point of a long range spans its lowest and highest row, so no spike is lost."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calculations.common.periods import Span
from calculations.inputs.hours import DAY_SECONDS, HOUR, is_within
from cdmportal.core.charts import ACCENT, ERROR, INK, MUTED, PALE, WARNING, Spec

MEASURES = {"NCG": ("N₂O concentration (g/Nm³)", 1e6), "VSG": ("Flow (Nm³/h)", 1)}
MARKS = {
    "N₂O trimmed": ACCENT,
    "Flow trimmed": ACCENT,
    "Faulty": ERROR,
    "Abnormal": WARNING,
    "Off": INK,
    "No rows": MUTED,
}
POINTS = 400


def trimmed_hours(records: NDArray[np.void], trimming: Sequence[Mapping[str, Any]]) -> NDArray[np.bool_]:
    """For each of `MEASURES`, which hours have a mean that their year's trimming dropped."""
    trimmed = np.zeros((len(MEASURES), len(records)), bool)
    for year in trimming:
        valid = is_within(records["local"], Span.from_dict(year)) & (records["counted"] > 0)
        for marks, (name, (_, scale)) in zip(trimmed, MEASURES.items(), strict=True):
            errors = np.zeros(np.count_nonzero(valid))
            for late in year[name].get("late", ()):
                errors[is_within(records["local"][valid], Span.from_dict(late))] = late["share"]
            means = records[name][valid] / records["counted"][valid] * scale * (1 + errors)
            marks[valid] = np.abs(means - year[name]["mean"]) > year[name]["reach"]
    return trimmed


def points(
    records: NDArray[np.void], trimmed: NDArray[np.bool_], start: int, stop: int, step: int
) -> list[dict[str, Any]]:
    """The range in equal steps. A record may stand for an hour or, for a close look, for a single row."""
    count = -(-(stop - start) // step)
    index = (records["local"] - start) // step

    def summed(values: NDArray[Any]) -> NDArray[Any]:
        return np.bincount(index, values, count)

    def extreme(pick: np.ufunc, values: NDArray[np.float64]) -> NDArray[np.float64]:
        found = np.full(count, np.nan)
        pick.at(found, index, values)
        return found

    counted = summed(records["counted"])
    columns: dict[str, NDArray[Any]] = {}
    for name, (_, scale) in MEASURES.items():
        columns[name] = summed(records[name]) / np.where(counted, counted, np.nan) * scale
        columns[f"{name}_min"] = extreme(np.fmin, records[f"{name}_min"]) * scale
        columns[f"{name}_max"] = extreme(np.fmax, records[f"{name}_max"]) * scale
    # Below an hour, a step may fall between two rows. Only an hour without any row is a gap.
    hours = np.arange(start // HOUR * HOUR, stop, HOUR)
    empty = hours[~np.isin(hours, records["local"] // HOUR * HOUR)]
    firsts = start + np.arange(count) * step
    gaps = (
        np.isin(firsts // HOUR * HOUR, empty)
        if step < HOUR
        else np.bincount((empty - start) // step, minlength=count) / (step / HOUR)
    )
    held, rows = (np.maximum(1, summed(it)) for it in (np.ones(len(records)), records["rows"]))
    shares = [
        *(summed(it) / held for it in trimmed),
        *(summed(records[status]) / rows for status in ("fault", "abnormal", "off")),
        gaps,
    ]
    return [
        {
            # Vega takes times in milliseconds. As UTC they print as the plant's clock shows them.
            "from": int(firsts[at]) * 1000,
            "to": min(stop, int(firsts[at]) + step) * 1000,
            **{key: None if np.isnan(values[at]) else float(values[at]) for key, values in columns.items()},
            "marks": [mark for mark, share in zip(MARKS, shares, strict=True) if share[at]],
            "shares": [float(share[at]) for share in shares if share[at]],
        }
        for at in range(count)
    ]


def plot(rows: list[dict[str, Any]], width: int) -> Spec:
    scale = {"type": "utc", "domain": [rows[0]["from"], rows[-1]["to"]]}
    time = {"field": "from", "type": "temporal", "scale": scale, "title": None}
    shared = {"x": {**time, "axis": {"labels": False, "tickCount": width // 110}}, "x2": {"field": "to"}}
    # Vega-Lite cannot fit a stack of charts to a width, so each leaves room for its axis.
    inner = width - 95

    def panel(name: str, title: str) -> Spec:
        y = {"type": "quantitative", "title": title, "axis": {"tickCount": 4}}
        spread = {"y": {"field": f"{name}_min", **y}, "y2": {"field": f"{name}_max"}}
        layers = [
            # A stroke keeps a spike visible where its step is thinner than a pixel.
            {
                "mark": {"type": "rect", "color": PALE, "stroke": PALE, "strokeWidth": 0.6},
                "encoding": shared | spread,
            },
            {
                "mark": {"type": "rule", "color": ACCENT, "strokeWidth": 2, "strokeCap": "square"},
                "encoding": shared | {"y": {"field": name, **y}},
            },
        ]
        return {"width": inner, "height": 150, "layer": layers}

    colours = {
        "field": "marks",
        "scale": {"domain": list(MARKS), "range": list(MARKS.values())},
        "legend": None,
    }
    marks = {
        "width": inner,
        "height": 18 * len(MARKS),
        "transform": [{"flatten": ["marks", "shares"]}],
        "mark": "rect",
        "encoding": {
            "x": {
                **time,
                "axis": {"tickCount": width // 110, "format": _time_format(rows), "labelFlush": False},
            },
            "x2": {"field": "to"},
            "y": {
                "field": "marks",
                "type": "nominal",
                "title": None,
                "scale": {"domain": list(MARKS), "paddingInner": 0.3},
                "axis": {"ticks": False, "labelColor": MUTED, "labelPadding": 6},
            },
            "color": colours,
            # The floor keeps a single hour visible in a step of many.
            "opacity": {
                "field": "shares",
                "type": "quantitative",
                "scale": {"domain": [0, 1], "range": [0.15, 1]},
                "legend": None,
            },
        },
    }
    panels = [panel(name, title) for name, (title, _) in MEASURES.items()]
    return {"data": {"values": rows}, "vconcat": [*panels, marks], "spacing": 12}


def _time_format(rows: Sequence[Mapping[str, Any]]) -> str:
    days = (rows[-1]["to"] - rows[0]["from"]) / 1000 / DAY_SECONDS
    return "%H:%M" if days <= 1 else "%-d %b %H:%M" if days < 10 else "%-d %b" if days < 200 else "%b %Y"
