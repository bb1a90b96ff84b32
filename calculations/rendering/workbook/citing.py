"""Where inputs come from, in words."""

from collections import defaultdict
from collections.abc import Iterable

from calculations.common.formatting import exact
from calculations.common.sources import Place, Source, column_letters
from calculations.graph.quantity import Quantity
from calculations.rendering.workbook.graph import name_of


def cited(source: Source) -> str:
    remarks = [source.provenance_label, "" if source.confirmed else "not confirmed at its source"]
    return "; ".join(filter(None, [str(source), *remarks])) + (f". {source.note}" if source.note else "")


def cited_row(givens: Iterable[Quantity], row: int) -> str:
    """The sources of one row's inputs, from left to right, each with what it says if that was converted."""
    cells: dict[Place, list[str]] = defaultdict(list)
    others: dict[str, list[str]] = defaultdict(list)
    for node in givens:
        source = node.source_at(row)
        is_converted = source.written.partition(" ")[0] not in ("", exact(node.at(row)))
        remarks = [source.written if is_converted else "", source.provenance_label]
        if (place := source.place) and place.row and place.column:
            said = "; ".join(filter(None, [*remarks, source.note]))
            cell = f"{column_letters(place.column)}{place.row}"
            cells[place.at(0)].append(f"{cell} ({said})" if said else cell)
        else:
            symbol = name_of(node).symbol
            others[cited(source)].append(f"{symbol} ({source.written})" if is_converted else symbol)
    texts = [f"{place}, cell{'s' * (len(it) > 1)} {', '.join(it)}" for place, it in cells.items()]
    return "; ".join(texts + [f"{', '.join(symbols)}: {text}" for text, symbols in others.items()])
