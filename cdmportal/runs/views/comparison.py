"""The page that compares two runs: what changed, and by how many tonnes."""

import re
from collections.abc import Iterator
from itertools import zip_longest

from django.http import Http404, HttpResponse
from django.views.decorators.http import require_safe

from calculations.common.formatting import precise
from calculations.engine.ledger import EMISSIONS
from calculations.engine.result import PeriodTable
from calculations.engine.summary import CreditingSummary
from calculations.graph.figures import Account, Figure
from calculations.model.period_model import TONNES
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, query_number
from cdmportal.core.tables import Columns, Number, Row, Table, Text, number_in, render_page
from cdmportal.projects.shortcuts import Tab, open_project
from cdmportal.runs.services.results import InputChange, StoredResult
from cdmportal.runs.shortcuts import require_result
from cdmportal.runs.tables import PERIOD_LABELS

ABSENT = "–"
# Nobody types this many decimals, so it is a calculated input, such as a grid's margin.
LONG_NUMBER = re.compile(r"(?<![\w.])\d+\.\d{10,}(?![\w.])")


def _difference(old: Figure | None, new: Figure | None) -> float | None:
    """Return new less old. A period that one run lacks counts as 0 there, and an undefined figure gives None."""
    before, after = (figure.value if figure else 0 for figure in (old, new))
    return None if before is None or after is None else after - before


def _changes(old: Account | None, new: Account | None) -> dict[str, Figure | float]:
    before, after = (account.values if account else {} for account in (old, new))
    cells: dict[str, Figure | float | None] = {"old": before.get("ER"), "new": after.get("ER")}
    for symbol in (*EMISSIONS, "credits"):
        cells[symbol] = _difference(before.get(symbol), after.get(symbol))
    return {key: cell for key, cell in cells.items() if cell is not None}


def _change_columns(heading: str, what: str, old: StoredResult, new: StoredResult) -> Columns:
    return {
        "span": Text(heading, orderable=False),
        "old": Number(f"{what} in run {old.run.number}", TONNES),
        "new": Number(f"{what} in run {new.run.number}", TONNES),
        "ER": Number("Change", TONNES, style="signed"),
    }


def _tonnes_table(old: StoredResult, new: StoredResult, name: PeriodTable) -> Table:
    before = {period.start: period for period in old.summary.periods(name)}
    after = {period.start: period for period in new.summary.periods(name)}
    rows = []
    for start in sorted(before | after):
        pair = before.get(start), after.get(start)
        spans = dict.fromkeys(str(period.span) for period in pair if period)
        rows.append({"span": " → ".join(spans), **_changes(*pair)})
    columns = _change_columns(PERIOD_LABELS[name], "Reductions", old, new)
    for symbol in ("BE", "PE", "LE"):
        columns[symbol] = Number(f"Change in {EMISSIONS[symbol].lower()}", TONNES, style="signed")
    columns["credits"] = Number("Change in credits", style="signed")
    totals = _changes(old.summary.totals, new.summary.totals)
    return Table(name, f"Change by {PERIOD_LABELS[name].lower()}", columns, rows, totals=totals)


def _input_row(change: InputChange) -> Row:
    """Shorten long numbers, unless that would hide the difference."""
    whole = [ABSENT if text is None else text for text in (change.old, change.new)]
    short = [LONG_NUMBER.sub(lambda number: precise(float(number[0]), digits=6), text) for text in whole]
    old, new = short if short[0] != short[1] else whole
    return {"what": change.what, "old": old, "new": new}


def _inputs_table(old: StoredResult, new: StoredResult) -> Table:
    headings = {"what": "Input", "old": str(old.run), "new": str(new.run)}
    columns = {key: Text(heading, wide=True) for key, heading in headings.items()}
    rows = map(_input_row, new.changes_since(old))
    return Table("inputs", "Inputs that differ", columns, rows, empty="The two runs had the same inputs.")


def _fixed_changes(old: StoredResult, new: StoredResult) -> Iterator[Row]:
    """Yield each crediting period's fixed values that moved, and the plants that entered or left its benchmark."""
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
            changed = [(label, names) for label, names in plants.items() if names]
            yield {"span": after.span, "moved": moved, "plants": changed}


def _estimated(period: CreditingSummary | None) -> Figure | None:
    estimate = period.assessment.estimate if period and period.assessment else None
    return estimate.totals["ER"] if estimate else None


def _estimate_changes(old: StoredResult, new: StoredResult) -> Iterator[Row]:
    """Yield the ex ante estimate of each crediting period that has one in either run."""
    for earlier, later in zip_longest(old.summary.crediting_periods, new.summary.crediting_periods):
        before, after = _estimated(earlier), _estimated(later)
        if before or after:
            span = (later or earlier).span
            yield {"span": span, "old": before, "new": after, "ER": _difference(before, after)}


@require_safe
def compare(request: SignedInRequest, project_id: int) -> HttpResponse:
    project, context = open_project(request, project_id, Action.VIEW, Tab.RUNS)
    first, second = query_number(request, "old"), query_number(request, "new")
    if first is None or second is None:
        raise Http404
    old, new = require_result(request, project, first), require_result(request, project, second)
    # A run of a design calculates no monitored year, so its reductions are not 0 but unknown.
    of_design, estimates = bool(old.run.design or new.run.design), list(_estimate_changes(old, new))
    known = [tonnes for row in estimates if (tonnes := number_in(row["ER"])) is not None]
    context |= {
        "of_design": of_design,
        "estimate_change": sum(known) if known and len(known) == len(estimates) else None,
        "old": old,
        "new": new,
        "change": _changes(old.summary.totals, new.summary.totals).get("ER"),
        "fixed": list(_fixed_changes(old, new)),
    }
    columns = _change_columns("Crediting period", "Estimate", old, new)
    estimated = Table("estimates", "Change in the ex ante estimate", columns, estimates)
    tables = [_inputs_table(old, new), estimated]
    for name in ("years", "monitoring_periods"):
        if not of_design and (old.summary.periods(name) or new.summary.periods(name)):
            tables.append(_tonnes_table(old, new, name))
    return render_page(request, "runs/compare.html", context, *tables)
