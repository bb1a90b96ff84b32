"""A citation says in words where an input comes from."""

from collections import defaultdict
from collections.abc import Iterable

from calculations.common.formatting import exact
from calculations.common.sources import Place, Source, column_letters
from calculations.graph.quantity import Quantity
from calculations.rendering.workbook.graph import name_of


def citation(source: Source) -> str:
    remarks = [source.provenance_label, "" if source.confirmed else "not confirmed at its source"]
    return "; ".join(filter(None, [str(source), *remarks])) + (f". {source.note}" if source.note else "")


def row_citation(givens: Iterable[Quantity], row: int) -> str:
    """Cite one row's inputs from left to right. A value that was converted is quoted as it was written."""
    cells: dict[Place, list[str]] = defaultdict(list)
    others: dict[str, list[str]] = defaultdict(list)
    for node in givens:
        source = node.source_at(row)
        is_converted = source.written and not f"{source.written} ".startswith(f"{exact(node.at(row))} ")
        remarks = [source.written if is_converted else "", source.provenance_label]
        if (place := source.place) and place.row and place.column:
            remark = "; ".join(filter(None, [*remarks, source.note]))
            cell = f"{column_letters(place.column)}{place.row}"
            cells[place.at(0)].append(f"{cell} ({remark})" if remark else cell)
        else:
            symbol = name_of(node).symbol
            others[citation(source)].append(f"{symbol} ({source.written})" if is_converted else symbol)
    texts = [
        f"{place}, cell{'s' * (len(addresses) > 1)} {', '.join(addresses)}"
        for place, addresses in cells.items()
    ]
    return "; ".join(texts + [f"{', '.join(symbols)}: {text}" for text, symbols in others.items()])
