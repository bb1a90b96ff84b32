"""Two runs side by side: what changed, and by how many tonnes."""

import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from django.http import Http404, HttpResponse
from django.views.decorators.http import require_safe

from calculations.common.formatting import precise
from calculations.common.periods import Span
from calculations.engine.ledger import EMISSIONS
from calculations.model.period_model import TONNES
from cdmportal.core.access import Action
from cdmportal.core.figures import LinkedFigure
from cdmportal.core.shortcuts import SignedInRequest, query_number
from cdmportal.core.tables import Number, Table, Text, render_page
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.runs.services.stored import VIEWS, StoredResult, require_result, rows_of

ABSENT = "–"
# More decimals than anybody types: a calculated input, such as a grid's margin.
LONG_NUMBER = re.compile(r"(?<![\w.])\d+\.\d{10,}(?![\w.])")


def difference(old: LinkedFigure | None, new: LinkedFigure | None) -> float | None:
    """A period that one run lacks counts as 0 there. An undefined figure has no difference."""
    before, after = (figure.value if figure else 0 for figure in (old, new))
    return None if before is None or after is None else after - before


def _tonnes(old: StoredResult, new: StoredResult, table: str) -> Table:
    before, after = ({row["span"].start: row for row in rows_of(it.summary, table)} for it in (old, new))

    def line(one: dict[str, Any], other: dict[str, Any]) -> dict[str, Any]:
        changes = {
            symbol: difference(one.get(symbol), other.get(symbol)) for symbol in (*EMISSIONS, "credits")
        }
        return {**changes, "old": one.get("ER"), "new": other.get("ER")}

    rows = []
    for start in sorted(before | after):
        one, other = before.get(start, {}), after.get(start, {})
        spans = dict.fromkeys(str(each["span"]) for each in (one, other) if each)
        rows.append({"span": " → ".join(spans), **line(one, other)})
    columns = {
        "span": Text(VIEWS[table], orderable=False),
        "old": Number(f"Reductions in run {old.run.number}", TONNES),
        "new": Number(f"Reductions in run {new.run.number}", TONNES),
        "ER": Number("Change", TONNES, style="signed"),
        **{
            it: Number(f"Change in {EMISSIONS[it].lower()}", TONNES, style="signed")
            for it in ("BE", "PE", "LE")
        },
        "credits": Number("Change in credits", style="signed"),
    }
    totals = {
        key: value
        for key, value in line(old.summary["totals"], new.summary["totals"]).items()
        if value is not None
    }
    return Table(table, f"Change by {VIEWS[table].lower()}", columns, rows, totals=totals)


def _readable(old: str, new: str) -> dict[str, str]:
    """Long numbers are shortened, unless that would hide the difference."""
    short = [LONG_NUMBER.sub(lambda it: precise(float(it[0]), digits=6), text) for text in (old, new)]
    return dict(zip(("old", "new"), short if short[0] != short[1] else (old, new), strict=True))


def _changed_inputs(old: StoredResult, new: StoredResult) -> Table:
    before, after = old.inputs(), new.inputs()
    rows = (
        {"what": what, **_readable(before.get(what, ABSENT), after.get(what, ABSENT))}
        for what in after | before
        if before.get(what) != after.get(what)
    )
    columns = {
        "what": Text("Input", wide=True),
        "old": Text(str(old.run), wide=True),
        "new": Text(str(new.run), wide=True),
    }
    return Table("inputs", "Inputs that differ", columns, rows, empty="The two runs had the same inputs.")


def _fixed_values(old: StoredResult, new: StoredResult) -> Iterator[dict[str, Any]]:
    """For each crediting period: the values fixed for it that moved, and the plants that came and went."""
    for one, other in zip(old.summary["crediting_periods"], new.summary["crediting_periods"], strict=False):
        moved = [
            (new.summary["symbols"][symbol]["label"], one["values"].get(symbol), figure)
            for symbol, figure in other["values"].items()
            if one["values"].get(symbol) != figure
        ]
        plants = []
        for key, group in (("top", "the top group"), ("sample", "the sample")):
            before, after = (each.get("benchmark", {}).get(key, []) for each in (one, other))
            plants.append((f"Left {group}", sorted(set(before) - set(after))))
            plants.append((f"Entered {group}", sorted(set(after) - set(before))))
        plants = [(label, names) for label, names in plants if names]
        if moved or plants:
            yield {"span": Span.from_dict(other), "moved": moved, "plants": plants}


def _estimates(old: StoredResult, new: StoredResult) -> list[dict[str, Any]]:
    """The ex ante estimate of each crediting period that has one in either run."""
    before, after = (
        [
            ((period.get("assessment") or {}).get("estimate") or {}).get("totals", {}).get("ER")
            for period in periods
        ]
        for periods in (old.summary["crediting_periods"], new.summary["crediting_periods"])
    )
    periods = max(new.summary["crediting_periods"], old.summary["crediting_periods"], key=len)
    return [
        {"span": Span.from_dict(period), "old": one, "new": other, "ER": difference(one, other)}
        for period, one, other in zip_longest(periods, before, after)
        if one or other
    ]


def _estimates_listing(old: StoredResult, new: StoredResult, rows: list[dict[str, Any]]) -> Table:
    columns = {
        "span": Text("Crediting period", orderable=False),
        "old": Number(f"Estimate in run {old.run.number}", TONNES),
        "new": Number(f"Estimate in run {new.run.number}", TONNES),
        "ER": Number("Change", TONNES, style="signed"),
    }
    return Table("estimates", "Change in the ex ante estimate", columns, rows)


@require_safe
def compare(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.RUNS)
    first, second = query_number(request, "old"), query_number(request, "new")
    if first is None or second is None:
        raise Http404
    old, new = require_result(request, project, first), require_result(request, project, second)
    totals = [it.summary["totals"].get("ER") for it in (old, new)]
    # A run of a design calculates no monitored year, so its reductions are not 0 but unknown.
    of_design, estimates = bool(old.run.design or new.run.design), _estimates(old, new)
    changes = [row["ER"] for row in estimates]
    context |= {
        "of_design": of_design,
        "estimate_change": sum(changes) if changes and None not in changes else None,
        "old": old,
        "new": new,
        "change": difference(*totals),
        "fixed": list(_fixed_values(old, new)),
    }
    tables = [table for table in ("years", "monitoring_periods") if old.summary[table] or new.summary[table]]
    return render_page(
        request,
        "runs/compare.html",
        context,
        _changed_inputs(old, new),
        _estimates_listing(old, new, estimates),
        *(_tonnes(old, new, table) for table in tables if not of_design),
    )
