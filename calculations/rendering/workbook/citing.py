"""A citation says in words where an input comes from."""

from collections.abc import Iterable
from functools import cache, lru_cache

from calculations.common.formatting import exact
from calculations.common.sources import Place, Source, column_letters
from calculations.graph.rows import HourRows


def citation(source: Source) -> str:
    remarks = [source.provenance_label, "" if source.confirmed else "not confirmed at its source"]
    return "; ".join(filter(None, [str(source), *remarks])) + (f". {source.note}" if source.note else "")


def row_citation(inputs: Iterable[tuple[str, float, Source]]) -> str:
    """Cite one row's inputs, each given as its symbol, value and source. A converted value is quoted as written."""
    cells: dict[tuple[str, str, str], list[str]] = {}
    others: dict[str, list[str]] = {}
    for symbol, value, source in inputs:
        written = "" if f"{source.written} ".startswith(f"{exact(value)} ") else source.written
        if (place := source.place) and place.row and place.column:
            cell = f"{_letters(place.column)}{place.row}"
            if written or source.provenance or source.note:
                cell += f" ({'; '.join(filter(None, (written, source.provenance_label, source.note)))})"
            cells.setdefault((place.file, place.sheet, place.file_id), []).append(cell)
        else:
            others.setdefault(citation(source), []).append(f"{symbol} ({written})" if written else symbol)
    texts = [
        f"{_sheet_text(file, sheet)}, cell{'s' * (len(addresses) > 1)} {', '.join(addresses)}"
        for (file, sheet, _), addresses in cells.items()
    ]
    return "; ".join(texts + [f"{', '.join(symbols)}: {text}" for text, symbols in others.items()])


def hour_citations(hours: HourRows, rows: range) -> list[str]:
    """Cite the first row of each hour. The columns of a series all come from the same rows of a file."""
    files = [_sheet_text(place.file, place.sheet) for place in hours.files]
    block = slice(rows.start, rows.stop)
    places = zip(hours.file[block].tolist(), hours.row[block].tolist(), strict=True)
    return [f"{files[file]}, row {row}" if row else "" for file, row in places]


_letters = cache(column_letters)


@lru_cache(maxsize=256)
def _sheet_text(file: str, sheet: str) -> str:
    return str(Place(file, sheet))
