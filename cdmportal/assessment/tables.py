"""A stored assessment as tables, and its tornado chart."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.utils.html import format_html

from calculations.common.formatting import percent, precise
from calculations.common.periods import Span
from calculations.engine.ledger import EMISSIONS
from calculations.model.period_model import TONNES
from calculations.tools.investment import INDICATORS, PARTS
from cdmportal.core import charts
from cdmportal.core.figures import LinkedFigure
from cdmportal.core.tables import Day, Number, Table, Text
from cdmportal.projects.models import Project
from cdmportal.runs.services.stored import VIEWS, StoredResult, rows_of

Stored = Mapping[str, Any]


class SmallFigure(LinkedFigure):
    """A cost per kWh, or a ratio, which whole numbers would hide."""

    def __str__(self) -> str:
        decimals = 2 if self.unit.endswith("/t") else 4 if self.unit else 3
        text = f"{self.value:z,.{decimals}f}".replace("-", "−")
        return format_html('<a class="figure" href="{}">{}</a>', self.url, text)


def legible(figure: LinkedFigure) -> LinkedFigure:
    is_small = figure.value is not None and (not figure.unit or "/" in figure.unit)
    return SmallFigure(figure.value, figure.unit, figure.node, figure.url) if is_small else figure


def _against_estimate(result: StoredResult, table: str) -> Table:
    rows = [row for row in rows_of(result.summary, table) if "ER_estimate" in row]
    for row in rows:
        actual, estimate = row["ER"].value, row["ER_estimate"].value
        if actual is not None and estimate is not None:
            row["difference"] = actual - estimate
            row["note"] = "Above the estimate: explain it" * (round(actual - estimate, 6) > 0)
    columns = {
        "span": Text(VIEWS[table]),
        "ER": Number("Actual", TONNES, "ER"),
        "ER_estimate": Number("Estimated", TONNES),
        "difference": Number("Difference", TONNES, style="signed"),
        "note": Text("Note", wide=True),
    }
    caption = f"Against the ex ante estimate, by {VIEWS[table].lower()}"
    return Table(f"estimated_{table}", caption, columns, rows, per_page=12)


def years_against_estimate(project: Project, result: StoredResult) -> Table:
    return _against_estimate(result, "years")


def periods_against_estimate(project: Project, result: StoredResult) -> Table:
    return _against_estimate(result, "monitoring_periods")


def estimate_listing(estimate: Stored) -> Table:
    columns = {"span": Text("Year"), **{key: Number(label, TONNES, key) for key, label in EMISSIONS.items()}}
    rows = ({**it, "span": Span.from_dict(it)} for it in estimate["years"])
    columns["binding"] = Text("Baseline set by", wide=True)
    return Table("estimate", "The estimate by year", columns, rows, totals=estimate["totals"])


def ranking_listing(investment: Stored) -> Table:
    deciding = investment["indicator"]

    def rank(it: Stored) -> tuple[bool, bool, float]:
        value = it["figures"][deciding].value
        return it["name"] not in investment["best"], value is None, -INDICATORS[deciding].sign * (value or 0)

    alternatives = sorted(investment["alternatives"], key=rank)
    units = {key: it.unit for alternative in alternatives for key, it in alternative["figures"].items()}
    # Stored keys may come back in any order, and the one that decides goes first.
    keys = sorted(units, key=lambda key: (key != deciding, list(INDICATORS).index(key)))
    columns = {
        "name": Text("Alternative", wide=True),
        **{key: Number(INDICATORS[key].label, units[key]) for key in keys},
        "note": Text("Note", wide=True),
    }
    rows = (
        {
            "name": alternative["name"],
            **{key: legible(figure) for key, figure in alternative["figures"].items()},
            "note": f"{'The best. ' * (alternative['name'] in investment['best'])}{alternative['note']}",
            "style": "marked" * (alternative["name"] in investment["best"]),
        }
        for alternative in alternatives
    )
    return Table("ranking", "The alternatives compared", columns, rows)


def cash_flow_listings(investment: Stored) -> Iterator[Table]:
    parts = {part: investment["parts"][part] for part in PARTS}
    parts["net"] = {"label": "Net cash flow", "unit": investment["currency"]}
    for number, it in enumerate(investment["alternatives"]):
        flows = it["cash_flows"]
        columns = {part: Number(said["label"], said["unit"]) for part, said in parts.items() if part in flows}
        rows = [
            {"year": f"Year {year}", **{part: column[year] for part, column in flows.items()}}
            for year in range(len(flows["net"]))
        ]
        rows.append({"year": "Discounted", **it["present"], "style": "marked"})
        with_year = {"year": Text("Year", orderable=False), **columns}
        yield Table(f"flows{number}", it["name"], with_year, rows, per_page=len(rows))


def _turning_words(turning: Stored | None, currency: str) -> str:
    if not turning:
        return "No change up to ±99 % does it"
    if turning["at"] is None:
        return turning["winner"]
    unit = {"fuel_price": f"{currency}/GJ", "tariff": f"{currency}/MWh"}.get(
        turning["input"], turning["unit"]
    )
    beyond = ", which cannot be reached" * (unit == "%" and turning["at"] > 100)
    return f"{turning['winner']}, at {precise(turning['at'], digits=4)} {unit}".strip() + beyond


def sensitivity_listing(investment: Stored) -> Table:
    sensitivity = investment["sensitivity"]
    unit, reach = sensitivity["lead_unit"], percent(sensitivity["range"].value)
    columns: dict[str, Any] = {"label": Text("Input", wide=True)}
    for end, sign in (("low", "−"), ("high", "+")):
        columns[f"{end}_own"] = Number(f"Winner at {sign}{reach}", unit)
        columns[f"{end}_rival"] = Number(f"Best rival at {sign}{reach}", unit)
    columns |= {"change": Number("Winner changes at", "%"), "then": Text("To", wide=True)}
    rows = (
        {
            "label": it["label"],
            **{f"{end}_own": legible(it[end]["own"]) for end in ("low", "high")},
            **{f"{end}_rival": legible(it[end]["rival_figure"]) for end in ("low", "high")},
            "change": it["turning_point"] and it["turning_point"]["change"],
            "then": _turning_words(it["turning_point"], investment["currency"]),
            "style": "marked" * any(it[end]["winners"] != [sensitivity["first"]] for end in ("low", "high")),
        }
        for it in _widest_first(sensitivity)
    )
    return Table("sensitivity", "Each input, varied", columns, rows)


def _widest_first(sensitivity: Stored) -> list[Stored]:
    return sorted(
        sensitivity["cases"], key=lambda it: -abs((it["high"]["lead"] or 0) - (it["low"]["lead"] or 0))
    )


def practice_listing(practice: Stored) -> Table:
    columns = {
        "name": Text("Plant"),
        "fuel": Text("Fuel"),
        "capacity": Number("Capacity", "MW"),
        "commissioned": Day("Commissioned"),
        "differs": Text("Technology", wide=True),
    }
    rows = (
        {**it, "differs": f"Differs: {it['differs'].lower()}" if it["differs"] else "Alike"}
        for it in practice["plants"]
    )
    return Table("plants", "Plants of like size", columns, rows, per_page=15, empty="The fleet has none.")


def tornado(sensitivity: Stored, width: int) -> charts.Spec:
    """The winner's lead over its best rival. A bar that crosses 0 changes the winner."""
    reach, unit = percent(sensitivity["range"].value), sensitivity["lead_unit"]
    ends, scale = {"low": f"Input −{reach}", "high": f"Input +{reach}"}, 100 if unit == "%" else 1
    cases = _widest_first(sensitivity)
    values = [
        {
            "input": case["label"],
            "end": label,
            "from": sensitivity["lead"] * scale,
            "to": case[end]["lead"] * scale,
        }
        for case in cases
        for end, label in ends.items()
        if case[end]["lead"] is not None
    ]
    is_large = any(abs(value["to"]) >= 1000 for value in values)
    bars = {
        "x": {
            "field": "from",
            "type": "quantitative",
            "title": f"The winner's lead ({'points' if unit == '%' else unit or 'ratio'})",
            "axis": {"format": "~s" if is_large else "~g", "tickCount": 3 if width < 400 else 8},
        },
        "x2": {"field": "to"},
        "y": {
            "field": "input",
            "sort": [case["label"] for case in cases],
            "title": None,
            "axis": {"labelLimit": width * 0.45},
        },
        "yOffset": {"field": "end", "sort": list(ends.values())},
        "color": {
            "field": "end",
            "scale": {"domain": list(ends.values()), "range": [charts.PALE, charts.ACCENT]},
        },
    }
    zero = {
        "mark": {"type": "rule", "color": charts.ERROR, "strokeWidth": 2},
        "encoding": {"x": {"datum": 0}},
    }
    return {
        "height": 28 * max(1, len(cases)),
        "data": {"values": values},
        "layer": [{"mark": "bar", "encoding": bars}, zero],
    }
