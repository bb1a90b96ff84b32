"""Parse numbers as people type them. An ambiguous number is settled by its neighbours, or refused."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import cast

from calculations.common.problems import Ambiguous, BadValue, quoted
from calculations.readers.formats.cells import Cell, Percentage, as_text, half_width
from calculations.readers.settings.options import DECIMAL_MARK, word_question

# The digits with their separators, an exponent, and whatever follows, which may be a unit.
PARTS = re.compile(r"([-+]?) ?([.,]?[0-9](?:[0-9.,' ]*[0-9.,])?)([eE][-+]?[0-9]{1,3})? ?([^0-9.,].*)?")
LONGEST = 60
SEVERAL = 3
TO_ONES = str.maketrans("23456789", "1" * 8)
POSITIVE_SHAPE = re.compile(r"(?=.*1)[01](?:[01.,' ]*[01])?")
WHOLE_NUMBERS = re.compile(r"[1-9][0-9]{0,14}+(?:\0[1-9][0-9]{0,14}+)*+")
WITHOUT_SEPARATORS = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


def _pattern(decimal: str) -> re.Pattern[str]:
    other = "," if decimal == "." else r"\."
    western = rf"[1-9]\d{{0,2}}(?P<group>[{other}' ])\d{{3}}(?:(?P=group)\d{{3}})*"
    indian = rf"[1-9]\d?(?:{other}\d{{2}})+{other}\d{{3}}"
    return re.compile(rf"(?:\d*|{western}|{indian})(?:{re.escape(decimal)}\d*)?")


PATTERNS = {mark: _pattern(mark) for mark in ".,"}


def _split(text: str) -> re.Match[str] | None:
    text = half_width(text).replace("−", "-").replace("–", "-").replace("’", "'").removeprefix("'")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    return PARTS.fullmatch(text) if len(text) <= LONGEST else None


def _meanings(digits: str) -> dict[str, str]:
    """Return the number in plain form, for each decimal mark under which it makes sense."""
    return {
        mark: re.sub(rf"[^0-9{mark}]", "", digits).replace(",", ".")
        for mark, pattern in PATTERNS.items()
        if pattern.fullmatch(digits)
    }


def _joined(cells: Sequence[Cell]) -> str:
    """Return a column as one text, in which other kinds of cell are blank. No cell holds a null character."""
    try:
        return "\0".join(cast(Sequence[str], cells))
    except TypeError:
        return "\0".join([cell if isinstance(cell, str) else "" for cell in cells])


def _shapes(column: str) -> list[str]:
    """Return a column's texts with 1 for each digit but a leading zero. Texts of one shape are parsed alike."""
    column = column.translate(TO_ONES)
    for _ in range(LONGEST):
        if "10" not in column:
            break
        column = column.replace("10", "11")
    return column.split("\0")


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """Return the decimal marks that these cells prove to be in use."""
    marks: set[str] = set()
    column = _joined(cells if isinstance(cells, list) else list(cells))
    for text in set(_shapes(column)) if "." in column or "," in column else ():
        if (parts := _split(as_text(text))) and len(meanings := _meanings(parts[2])) == 1:
            marks.update(meanings)
    return marks


def groups_thousands(cells: Sequence[Cell]) -> bool:
    """Return whether several cells all look like 355,719. Decimals would hardly have three digits every time."""
    column = _joined(cells)
    return "," in column and len({text for text in column.split("\0") if "," in text}) >= SEVERAL


def as_number(
    cell: Cell, marks: set[str], *, point_by_default: bool, stated: str = "", asks_about_words: bool = False
) -> tuple[float, str]:
    """Return a cell's number, and the unit written after it, if any.

    `marks` is what its neighbours prove. A `stated` decimal mark holds whatever they prove.
    """
    if isinstance(cell, Percentage):
        return cell.number, "%"
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell), ""
    text = as_text(cell)
    parts = _split(text)
    if not parts or not (meanings := _meanings(parts[2])):
        cause = f"{quoted(text)} is not a number. Leave the cell blank if there is no value."
        if asks_about_words and isinstance(cell, str) and is_word(text):
            raise Ambiguous(cause, word_question(text))
        raise BadValue(cause)
    sign, digits, exponent, unit = parts.groups("")
    if stated and stated not in meanings:
        cause = f"{quoted(text)} is not a number with the decimal mark {quoted(stated)}."
        raise Ambiguous(cause, DECIMAL_MARK)
    if stated:
        plain = meanings[stated]
    elif len(set(meanings.values())) == 1:
        plain = next(iter(meanings.values()))
    elif len(marks) == 1:
        plain = meanings[next(iter(marks))]
    elif exponent:
        plain = digits.replace(",", ".")
    elif point_by_default and not marks and "." in digits:
        plain = digits
    else:
        whole, fraction = sign + re.sub("[.,]", "", digits), sign + digits.replace(",", ".")
        cause = f"{quoted(text)} may mean {whole} or {float(fraction):g} with decimals."
        raise Ambiguous(f"{cause} Write {whole}, or {fraction}0 for the decimals.", DECIMAL_MARK)
    return float(f"{sign}{plain}{exponent}"), unit


def positive_numbers(
    cells: Sequence[Cell], marks: set[str], *, point_by_default: bool, stated: str = ""
) -> list[float | None]:
    """Return what `as_number` gives for each cell that holds a number above 0 and nothing else, or None."""
    plain = WITHOUT_SEPARATORS[stated or ("," if marks == {","} else ".")]

    def is_plain(shape: str) -> bool:
        with suppress(ValueError):
            number, _ = as_number(shape, marks, point_by_default=point_by_default, stated=stated)
            return number == float(shape.translate(plain))
        return False

    if WHOLE_NUMBERS.fullmatch(column := _joined(cells)):
        return list(map(float, cast(Sequence[str], cells)))
    shapes = _shapes(column)
    texts, distinct = column.translate(plain).split("\0"), set(shapes)
    plain_shapes = set(filter(is_plain, filter(POSITIVE_SHAPE.fullmatch, distinct)))
    if plain_shapes == distinct:
        return list(map(float, texts))
    stored = (float(cell) if isinstance(cell, int | float) and cell > 0 else None for cell in cells)
    parsed = zip(stored, texts, shapes, strict=bool(cells))
    return [float(text) if shape in plain_shapes else number for number, text, shape in parsed]


def is_word(text: str) -> bool:
    """Return whether a cell holds a word or a sign, such as Nil or a dash, and no mistyped number or error."""
    is_error = text.startswith("#") and text != "#N/A"
    return 0 < len(text) <= LONGEST and not any(map(str.isdigit, text)) and not is_error


def unit_beside(cell: Cell) -> str:
    return (parts[4] or "") if (parts := _split(as_text(cell))) else ""


def typed_number(text: str) -> tuple[float, str]:
    """Parse a number that was typed into a form, which shows its numbers with a decimal point."""
    return as_number(text, set(), point_by_default=True)
