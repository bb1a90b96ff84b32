"""The page that compares two runs: what changed, and by how many tonnes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

from django.http import Http404, HttpResponse
from django.views.decorators.http import require_safe

from calculations.common.formatting import precise
from calculations.common.periods import Span
from calculations.engine.ledger import EMISSIONS
from calculations.engine.result import PeriodTable
from calculations.engine.summary import CreditingSummary
from calculations.graph.figures import Account, Figure
from calculations.model.period_model import TONNES
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, query_number
from cdmportal.core.tables import Columns, Number, Row, Table, Text, render_page
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.runs.services.results import InputChange, StoredResult
from cdmportal.runs.shortcuts import require_result
from cdmportal.runs.tables import PERIOD_LABELS

ABSENT = "–"
# Nobody types this many decimals, so it is a calculated input, such as a grid's margin.
LONG_NUMBER = re.compile(r"(?<![\w.])\d+\.\d{10,}(?![\w.])")


@dataclass(frozen=True)
class FixedChanges:
    """The values fixed for a crediting period that moved, and the plants that entered or left its benchmark."""

    span: Span
    moved: list[tuple[str, Figure | None, Figure]]
    plants: dict[str, list[str]]


@dataclass(frozen=True)
class EstimateChange:
    span: Span
    old: Figure | None
    new: Figure | None
    ER: float | None


def _difference(old: Figure | None, new: Figure | None) -> float | None:
    """A period that one run lacks counts as 0 there. An undefined figure has no difference."""
    before, after = (figure.value if figure else 0 for figure in (old, new))
    return None if before is None or after is None else after - before


def _changes(old: Account | None, new: Account | None) -> dict[str, Figure | float]:
    before, after = (account.values if account else {} for account in (old, new))
    changes = {
        symbol: _difference(before.get(symbol), after.get(symbol)) for symbol in (*EMISSIONS, "credits")
    }
    cells = {**changes, "old": before.get("ER"), "new": after.get("ER")}
    return {key: cell for key, cell in cells.items() if cell is not None}


def _tonnes_table(old: StoredResult, new: StoredResult, name: PeriodTable) -> Table:
    before, after = (
        {period.start: period for period in result.summary.periods(name)} for result in (old, new)
    )
    rows = []
    for start in sorted(before | after):
        pair = before.get(start), after.get(start)
        spans = dict.fromkeys(str(period.span) for period in pair if period)
        rows.append({"span": " → ".join(spans), **_changes(*pair)})
    columns: Columns = {
        "span": Text(PERIOD_LABELS[name], orderable=False),
        "old": Number(f"Reductions in run {old.run.number}", TONNES),
        "new": Number(f"Reductions in run {new.run.number}", TONNES),
        "ER": Number("Change", TONNES, style="signed"),
        **{
            symbol: Number(f"Change in {EMISSIONS[symbol].lower()}", TONNES, style="signed")
            for symbol in ("BE", "PE", "LE")
        },
        "credits": Number("Change in credits", style="signed"),
    }
    totals = _changes(old.summary.totals, new.summary.totals)
    return Table(name, f"Change by {PERIOD_LABELS[name].lower()}", columns, rows, totals=totals)


def _input_row(change: InputChange) -> Row:
    """Long numbers are shortened, unless that would hide the difference."""
    whole = [ABSENT if text is None else text for text in (change.old, change.new)]
    short = [LONG_NUMBER.sub(lambda number: precise(float(number[0]), digits=6), text) for text in whole]
    old, new = short if short[0] != short[1] else whole
    return {"what": change.what, "old": old, "new": new}


def _inputs_table(old: StoredResult, new: StoredResult) -> Table:
    columns: Columns = {
        "what": Text("Input", wide=True),
        "old": Text(str(old.run), wide=True),
        "new": Text(str(new.run), wide=True),
    }
    rows = map(_input_row, new.changes_since(old))
    return Table("inputs", "Inputs that differ", columns, rows, empty="The two runs had the same inputs.")


def _fixed_changes(old: StoredResult, new: StoredResult) -> Iterator[FixedChanges]:
    for before, after in zip(old.summary.crediting_periods, new.summary.crediting_periods, strict=False):
        moved = [
            (new.summary.symbols[symbol].label, before.values.get(symbol), figure)
            for symbol, figure in after.values.items()
            if before.values.get(symbol) != figure
        ]
        plants = {}
        if (earlier := before.benchmark) and (later := after.benchmark):
            groups = {"the top group": (earlier.top, later.top), "the sample": (earlier.sample, later.sample)}
            for group, (old_names, new_names) in groups.items():
                plants[f"Left {group}"] = sorted(set(old_names) - set(new_names))
                plants[f"Entered {group}"] = sorted(set(new_names) - set(old_names))
        if moved or any(plants.values()):
            yield FixedChanges(after.span, moved, {label: names for label, names in plants.items() if names})


def _estimated(period: CreditingSummary | None) -> Figure | None:
    estimate = period.assessment.estimate if period and period.assessment else None
    return estimate.totals["ER"] if estimate else None


def _estimate_changes(old: StoredResult, new: StoredResult) -> Iterator[EstimateChange]:
    """Yield the ex ante estimate of each crediting period that has one in either run."""
    for earlier, later in zip_longest(old.summary.crediting_periods, new.summary.crediting_periods):
        before, after = _estimated(earlier), _estimated(later)
        if before or after:
            yield EstimateChange((later or earlier).span, before, after, _difference(before, after))


def _estimates_table(old: StoredResult, new: StoredResult, changes: list[EstimateChange]) -> Table:
    columns: Columns = {
        "span": Text("Crediting period", orderable=False),
        "old": Number(f"Estimate in run {old.run.number}", TONNES),
        "new": Number(f"Estimate in run {new.run.number}", TONNES),
        "ER": Number("Change", TONNES, style="signed"),
    }
    return Table("estimates", "Change in the ex ante estimate", columns, map(vars, changes))


@require_safe
def compare(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.RUNS)
    first, second = query_number(request, "old"), query_number(request, "new")
    if first is None or second is None:
        raise Http404
    old, new = require_result(request, project, first), require_result(request, project, second)
    # A run of a design calculates no monitored year, so its reductions are not 0 but unknown.
    of_design, estimates = bool(old.run.design or new.run.design), list(_estimate_changes(old, new))
    known = [estimate.ER for estimate in estimates if estimate.ER is not None]
    context |= {
        "of_design": of_design,
        "estimate_change": sum(known) if known and len(known) == len(estimates) else None,
        "old": old,
        "new": new,
        "change": _changes(old.summary.totals, new.summary.totals).get("ER"),
        "fixed": list(_fixed_changes(old, new)),
    }
    tables = [_inputs_table(old, new), _estimates_table(old, new, estimates)]
    for name in ("years", "monitoring_periods"):
        if not of_design and (old.summary.periods(name) or new.summary.periods(name)):
            tables.append(_tonnes_table(old, new, name))
    return render_page(request, "runs/compare.html", context, *tables)
