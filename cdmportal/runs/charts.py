"""The sample ranked by efficiency, with the top group and the project marked."""

from collections.abc import Sequence
from typing import Any

from cdmportal.core.charts import ACCENT, INK, PALE, Spec

TOP, OTHERS, PROJECT = "Top 15 %", "Rest of the sample", "This project"
# More bars than this get no names.
MOST_NAMES = 60


def ranking(plants: Sequence[tuple[str, float, bool]], own: tuple[str, float] | None, width: int) -> Spec:
    """`plants` are each a name, an efficiency and whether it is a top plant, best first."""
    rows: list[dict[str, Any]] = [
        {
            "name": f"{rank}. {name}",
            "eta": eta,
            "group": TOP if top else OTHERS,
            "text": f"{eta * 100:.1f} %" + " · top" * top,
        }
        for rank, (name, eta, top) in enumerate(plants, start=1)
    ]
    if own:
        row = {"name": own[0], "eta": own[1], "group": PROJECT, "text": f"{own[1] * 100:.1f} % · project"}
        rows.insert(sum(eta >= own[1] for _, eta, _ in plants), row)
    named = len(rows) <= MOST_NAMES
    groups = {TOP: ACCENT, OTHERS: PALE} | ({PROJECT: INK} if own else {})
    # Room for the labels beyond the longest bar.
    longest = max(row["eta"] for row in rows) * (1.12 if width > 600 else 1.4)
    colour = {"field": "group", "scale": {"domain": list(groups), "range": list(groups.values())}}
    return {
        "height": 19 * len(rows) if named else 500,
        "data": {"values": rows},
        "encoding": {
            "y": {
                "field": "name",
                "type": "ordinal",
                "sort": None,
                "title": None if named else "Plants, best first",
                "scale": {"paddingInner": 0.25 if named else 0},
                "axis": {"labels": named, "ticks": False, "labelLimit": width * 0.36, "labelPadding": 6},
            },
            "x": {
                "field": "eta",
                "type": "quantitative",
                "title": "Net efficiency",
                "scale": {"domain": [0, longest], "nice": False},
                "axis": {"format": ".0%", "tickCount": 6 if width > 600 else 3},
            },
        },
        "layer": [
            {
                "mark": "bar",
                "encoding": {
                    "color": {**colour, "legend": {"orient": "top", "columns": 3 if width > 600 else 1}}
                },
            },
            {
                "transform": [] if named else [{"filter": {"field": "group", "equal": PROJECT}}],
                "mark": {"type": "text", "align": "left", "dx": 4},
                "encoding": {"text": {"field": "text"}},
            },
        ],
    }
