"""The pieces of the years that a dated value cuts, from a run's trace."""

from collections.abc import Iterator
from typing import Any

from calculations.common.periods import Span
from calculations.engine.ledger import EMISSIONS, SUB_PERIOD_COUNT
from calculations.model.period_model import TONNES
from cdmportal.core import files
from cdmportal.core.figures import LinkedFigure
from cdmportal.core.tables import Number, Table, Text
from cdmportal.runs.services.stored import StoredResult, explanations_of


def cut_years(summary: dict[str, Any]) -> list[Span]:
    return [Span.from_dict(year) for year in summary["years"] if SUB_PERIOD_COUNT in year["values"]]


def pieces_listing(result: StoredResult) -> Table:
    columns = {
        "year": Text("Year", wide=True, orderable=False),
        "days": Text("Piece", wide=True, orderable=False),
        **{symbol: Number(label, TONNES, symbol) for symbol, label in EMISSIONS.items()},
    }
    rows = _rows(result) if cut_years(result.summary) else ()
    return Table("pieces", "Years that a dated value cuts", columns, rows)


def _rows(result: StoredResult) -> Iterator[dict[str, Any]]:
    trace, explanations = result.trace, explanations_of(result.run)
    for year in files.get_json(result.run.summary_sha256)["years"]:
        if SUB_PERIOD_COUNT in year["values"]:
            sums = (trace.nodes[year["values"][symbol]["node"]].operands[0] for symbol in EMISSIONS)
            for piece in zip(*(it.operands for it in sums), strict=True):
                figures = (
                    LinkedFigure(float(it), TONNES, trace.number(it), f"{explanations}{trace.number(it)}/")
                    for it in piece
                )
                days = piece[0].name and piece[0].name.scope
                yield {
                    "year": Span.from_dict(year),
                    "days": days,
                    **dict(zip(EMISSIONS, figures, strict=True)),
                }
