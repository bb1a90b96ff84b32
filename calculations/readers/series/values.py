"""Parse the numbers, words and status codes in a series' cells."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from calculations.common.problems import Ambiguous, BadValue, Problems, quoted
from calculations.inputs.hours import ABNORMAL, FAULT, OFF, OK, STATUS_WORDS, STATUSES
from calculations.inputs.project import folded_name
from calculations.readers.formats.cells import Cell, ErrorCell, as_text, cell_text, half_width, is_blank
from calculations.readers.formats.sheets import Sheet
from calculations.readers.series.columns import EncodedColumn, Floats, Integers, Mask, ParsedColumn
from calculations.readers.series.roles import Signal, refuse_in_new_file
from calculations.readers.settings.options import BLANK, NUMBER_MEANINGS, STATUS_MEANINGS, word_question
from calculations.readers.values.numbers import as_number

Statuses = NDArray[np.int8]
# What historians and loggers write in place of a value. "Shutdown" is not among them: it may mean the plant or
# the historian.
FAULT_WORDS = {
    "nan", "-nan", "inf", "-inf", "n/a", "#n/a", "na", "null", "error", "err", "fail", "failed", "bad input",
    "bad data", "bad value", "bad quality", "i/o timeout", "timeout", "comm fail", "calc failed", "no data",
    "no result", "no sample", "not connect", "pt created", "intf shut", "scan off", "out of serv", "configure",
    "over range", "under range", "uncertain", "questionable",
}  # fmt: skip
KNOWN_WORDS = STATUS_WORDS | dict.fromkeys(FAULT_WORDS, FAULT)
# Of two statuses for one row, the one with the higher rank counts.
BY_RANK = np.array([OK, ABNORMAL, FAULT, OFF], np.int8)
RANKS = np.argsort(BY_RANK)
# Smaller codes, such as the qualities 0 and 192, could be real values.
LEAST_MARKER = 9999
OPC_GOOD = "192"


def worse(first: Statuses, second: Statuses) -> Statuses:
    if not first.any():
        return second
    return BY_RANK[np.maximum(RANKS[first], RANKS[second])] if second.any() else first


def has_values(status: Statuses) -> Mask:
    """Return which rows have real values. A faulty or idle instrument may log anything, such as -999."""
    return (status == OK) | (status == ABNORMAL)


@dataclass(frozen=True)
class NumberColumn:
    """A column of numbers. NaN is a blank."""

    numbers: Floats
    # The statuses that words in place of numbers give, if there are any.
    status: Statuses | None = None
    parsed: ParsedColumn | None = None


class ValueReader:
    def __init__(self, sheet: Sheet, marks: set[str], problems: Problems) -> None:
        """`marks` are the decimal marks that the file proves."""
        self._place, self._options, self._problems = sheet.place, sheet.options, problems
        self._marks, self._has_commas = marks, sheet.delimiter == ","
        self._number = lru_cache(maxsize=2**12, typed=True)(self._parse_number)
        self._markers = {
            number: STATUS_WORDS[meaning]
            for word, meaning in sheet.options.words.items()
            if meaning in ("fault", "off") and (number := _marker(word))
        }

    def values(self, column: Floats | EncodedColumn) -> NumberColumn:
        if isinstance(column, EncodedColumn):
            parsed = column.read(self._number, 2)
            values = NumberColumn(parsed.floats(0), parsed.small_integers(1), parsed)
        else:
            values = NumberColumn(column)
        for marker, code in self._markers.items():
            status = OK if values.status is None else values.status
            values = replace(values, status=np.where(values.numbers == marker, code, status).astype(np.int8))
        return values

    def refuse_unparsed(self, values: NumberColumn, needed: Mask, rows: Integers, column: int) -> None:
        for row, error in values.parsed.faults(needed, first_only=True) if values.parsed else ():
            self._problems.refuse(self._place.at(int(rows[row]), column + 1), error)

    def statuses(self, cells: EncodedColumn, signal: Signal, rows: Integers, column: int) -> Statuses:
        parsed = cells.read(lambda cell: (self._status(cell, signal.name),), 1)
        for row, error in parsed.faults(first_only=True):
            place = self._place.at(int(rows[row]), column + 1)
            question = error.question if isinstance(error, Ambiguous) else None
            # The first release passed over a tag's own quality beside a status.
            refuse_in_new_file(place, str(error), question, self._problems)
        return parsed.small_integers(0)

    def _status(self, cell: Cell, name: str) -> int:
        word = half_width(as_text(cell))
        # A code may mean one thing in one column, and another in the next.
        own = f"{name[:150]}: {word}"
        meaning = self._options.word(own) or self._options.word(word)
        if not word or meaning == BLANK:
            return OK
        if isinstance(meaning, str):
            return STATUS_WORDS[meaning]
        if word.casefold() in KNOWN_WORDS:
            return KNOWN_WORDS[word.casefold()]
        # Messages quote the first choice. For an unknown code, that is the one that earns nothing.
        first = "ok" if word == OPC_GOOD else "off"
        question = word_question(own, tuple(sorted(STATUS_MEANINGS, key=lambda choice: choice[0] != first)))
        raise Ambiguous(
            f"{quoted(word)} is not a status that we know. Say whether it means {', '.join(STATUSES[:-1])} or "
            f"{STATUSES[-1]}. The rows of a stopped plant are off, and those of a failed instrument are fault.",
            replace(question, text=f"What does {quoted(word)} mean in {quoted(name)}?"),
        )

    def _parse_number(self, cell: Cell) -> tuple[float, int]:
        if is_blank(cell):
            return math.nan, OK
        text = cell if isinstance(cell, str) and cell.isascii() else ""
        if self._marks == {"."} and text.replace(".", "", 1).isdigit():
            return float(text), OK
        try:
            number, unit = as_number(
                cell, self._marks, point_by_default=self._has_commas, stated=self._options.decimal_mark
            )
        except Ambiguous:
            raise
        except BadValue as error:
            if isinstance(cell, ErrorCell):
                raise
            return self._word(half_width(as_text(cell)), error)
        if unit or not math.isfinite(number):
            cause = f"{quoted(cell_text(cell))} is not a plain number. The unit belongs in the header."
            return self._word(cell_text(cell), BadValue(cause))
        return number, OK

    def _word(self, word: str, error: BadValue) -> tuple[float, int]:
        meaning = self._options.word(word)
        if isinstance(meaning, float):
            return meaning, OK
        if meaning:
            return math.nan, STATUS_WORDS.get(meaning, OK)
        if folded_name(word) in KNOWN_WORDS:
            return math.nan, KNOWN_WORDS[folded_name(word)]
        if any(map(str.isdigit, word)):
            raise error
        meanings = (*STATUS_MEANINGS[:2], *NUMBER_MEANINGS)
        raise Ambiguous(f"{quoted(word)} is not a number.", word_question(word, meanings))


def _marker(word: str) -> float | None:
    """Return the number that a logger writes in place of a value, such as -999, if a word is one."""
    try:
        number = float(word)
    except ValueError:
        return None
    return number if number < 0 or number >= LEAST_MARKER else None
