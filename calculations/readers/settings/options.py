"""These settings say what a file cannot. `project.toml` has them under `[read]`, and the portal asks for them."""

import codecs
import math
import re
import zoneinfo
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields
from datetime import date
from functools import partial
from typing import Any, TypeVar

from calculations.common.formatting import MONTHS, exact
from calculations.common.problems import (
    LIST_SETTINGS,
    Ambiguous,
    BadValue,
    InputError,
    Problems,
    Question,
    quoted,
    suggestion,
)
from calculations.common.sources import Source
from calculations.common.units import AMBIGUOUS, Measure, ambiguous_word
from calculations.defaults import Fuel, ipcc_fuels
from calculations.defaults.fuel_names import category_named, find_fuel, folded_fuel
from calculations.inputs.hours import STATUSES
from calculations.inputs.parameters import text_value
from calculations.inputs.project import folded_name
from calculations.tools.fuel import MEASURES

Meaning = TypeVar("Meaning")
# These are settings as `[read]` writes them. `read_options` checks them and gives them their types.
Settings = Mapping[str, Any]

IGNORE = "ignore"
BLANK = "blank"
SEVERAL_VALUES = " | "
DEFAULT_HOLD_MINUTES = 60
LONGEST_HOLD_MINUTES = 31 * 24 * 60
# These keys of the setting `fuels` are for a table that names no fuel.
UNNAMED_FUEL, SHEET_FUEL = "unnamed fuel", "sheet {}"
DECIMAL_MARK = Question(
    "decimal_mark", "Which is the decimal mark?", ((".", "A point: 1,234.5"), (",", "A comma: 1.234,5"))
)
DATE_ORDER = Question(
    "date_order",
    "Which comes first in a date?",
    (("day", "The day: 03/04 is 3 April"), ("month", "The month: 03/04 is 4 March")),
)
FISCAL_YEAR = Question(
    "fiscal_year_starts",
    "When does the fiscal year start?",
    tuple((f"{month:02}-01", f"1 {MONTHS[month - 1]}") for month in (4, 7, 10, 2, 3, 5, 6, 8, 9, 11, 12)),
)
ENCODING = Question("encoding", "In which encoding is the text?", (), example="gbk")
DATED_ROWS = Question(
    "dated_rows",
    "What does a row that is dated by its day count for?",
    (("month", "The whole month of that day"), ("day", "That day only")),
)
STAMPS = Question(
    "stamps",
    "Does a row's time mark the start or the end of its interval?",
    (("start", "The start: 01:00 is the hour from 01:00"), ("end", "The end: 01:00 is the hour up to 01:00")),
)
TIMEZONE = Question("timezone", "In which time zone are the file's times?", (), example="UTC")
LOGGING = Question(
    "logging",
    "When does the logger write a row?",
    (("on-change", "When a value changes: a row holds until the next"), ("interval", "At fixed intervals")),
)
HOLD_MINUTES = Question("hold_minutes", "For how many minutes at most does a row hold?", (), example="60")
# These are worth offering for any table. The others are asked only when a file needs them.
GENERAL_QUESTIONS = (DECIMAL_MARK, DATE_ORDER, FISCAL_YEAR)
SINGLE_QUESTIONS = (*GENERAL_QUESTIONS, ENCODING, DATED_ROWS, STAMPS, TIMEZONE, LOGGING, HOLD_MINUTES)
NUMBER_MEANINGS = ((BLANK, "No value was recorded"), ("0", "Zero"))
STATUS_MEANINGS = (
    ("fault", "The instrument failed"),
    ("off", "The plant was not running"),
    ("abnormal", "The plant was outside normal operation"),
    ("ok", "The reading is good"),
)
UNIT_WORD = re.compile(
    r"(?i)(?<![a-z])(?<!metric )(?<!short )(?<!long )(?<!us )(?<!u\.s\. )(?<!uk )(?<!imp )(?<!imperial )"
    r"(m\.?t|ton|gallon|gal|mbtu|m\.?kwh)s?(?:\.|(?![a-z])|(?=co2))"
)


def in_any_meaning(unit: str) -> str:
    """Replace each ambiguous word of a unit by one of its meanings. They all have the same dimension."""
    return UNIT_WORD.sub(lambda word: AMBIGUOUS[ambiguous_word(word[1])][1][0][0], unit)


def unit_question(word: str) -> Question:
    return Question("units", f"What does {quoted(word)} mean?", AMBIGUOUS[ambiguous_word(word)][1], word)


def fuel_question(name: str) -> Question:
    category = category_named(name)
    likely_first = sorted(ipcc_fuels().values(), key=lambda fuel: fuel.category != category)
    choices = tuple((fuel.name, fuel.name) for fuel in likely_first)
    if (sheet := name.removeprefix(SHEET_FUEL.format(""))) != name:
        text = f"Which of the IPCC's fuels is the sheet {quoted(sheet)} about?"
    elif name == UNNAMED_FUEL:
        text = "Which of the IPCC's fuels are these values of?"
    else:
        text = f"Which of the IPCC's fuels is {quoted(name)}?"
    return Question("fuels", text, choices, name[:200])


def density_question(name: str) -> Question:
    return Question("densities", f"What is the density of {quoted(name)}?", (), name, "0.95 t/m3")


def word_question(word: str, meanings: tuple[tuple[str, str], ...] = NUMBER_MEANINGS) -> Question:
    """Ask what a word or code in a cell means. A series offers `STATUS_MEANINGS`."""
    return Question("words", f"What does {quoted(word)} in a cell mean?", meanings, word[:200])


def only_question(heading: str, values: Iterable[str]) -> Question:
    choices = tuple((value, value) for value in values)
    text = f"Which rows of the column {quoted(heading)} are this project's?"
    return Question("only", text, choices, heading)


def ignore_row_question(label: str) -> Question:
    label = label[:200]
    choices = ((label, "Yes, leave it out"),)
    return Question("ignore_rows", f"Should the row {quoted(label)} be left out?", choices, label)


def tag_question(tag: str, meanings: tuple[tuple[str, str], ...] = ()) -> Question:
    return Question("tags", f"What does the tag {quoted(tag)} measure?", meanings, tag[:200], "VSG (Nm3/h)")


@dataclass(frozen=True)
class Options:
    decimal_mark: str = ""
    date_order: str = ""
    fiscal_year_starts: str = ""
    # Each of these is by the file's own word: for a unit, a fuel or a column.
    units: Mapping[str, str] = field(default_factory=dict)
    fuels: Mapping[str, str] = field(default_factory=dict)
    densities: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    ignore_sheets: tuple[str, ...] = ()
    encoding: str = ""
    # The values, by heading, that mark this project's rows.
    only: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    ignore_rows: tuple[str, ...] = ()
    # A word or code in a cell means a number, a status or `BLANK`.
    words: Mapping[str, float | str] = field(default_factory=dict)
    dated_rows: str = ""
    stamps: str = ""
    timezone: str = ""
    logging: str = ""
    # Zero means that it was not stated. Use `longest_hold_minutes`.
    hold_minutes: int = 0
    tags: Mapping[str, str] = field(default_factory=dict)

    def as_dict(self) -> dict[str, Any]:
        """Return the settings as `project.toml` writes them."""
        only = {key: list(values) if len(values) > 1 else values[0] for key, values in self.only.items()}
        given = (vars(self) | {"only": only}).items()
        return {key: list(value) if isinstance(value, tuple) else value for key, value in given if value}

    @property
    def longest_hold_minutes(self) -> int:
        """Return how long a row that was logged on change may hold."""
        return self.hold_minutes or DEFAULT_HOLD_MINUTES

    def word(self, text: str) -> float | str | None:
        """Return what a word or code in a cell means: a number, a status, `BLANK`, or None if nobody has said."""
        return _entry(self.words, text, folded_name)

    def tag(self, name: str) -> str:
        return _entry(self.tags, name, folded_name) or ""

    def ignores_row(self, first_cell: str) -> bool:
        return folded_name(first_cell[:200]) in map(folded_name, self.ignore_rows)

    def ignores(self, sheet: str) -> bool:
        return folded_name(sheet) in map(folded_name, self.ignore_sheets)

    def unit(self, text: str) -> str:
        """Replace the ambiguous words of a unit, such as MT, by what they mean."""

        def meaning(word: re.Match[str]) -> str:
            key = ambiguous_word(word[1])
            if stated := _entry(self.units, key, ambiguous_word):
                return stated
            raise Ambiguous(f"{quoted(text)} {AMBIGUOUS[key][0]}.", unit_question(word[1]))

        return UNIT_WORD.sub(meaning, text)

    def fuel(self, name: str, *, or_category: bool = False) -> Fuel:
        try:
            return find_fuel(_entry(self.fuels, name, folded_fuel) or name, or_category=or_category)
        except BadValue as error:
            raise Ambiguous(str(error), fuel_question(name)) from None

    def density(self, *names: str) -> Measure | None:
        for name in names:
            if stated := _entry(self.densities, name, folded_fuel):
                return _density(stated, Source("entry", f"The density given for {name} in reading its file"))
        return None


SETTINGS = tuple(field.name for field in fields(Options))


def _entry(table: Mapping[str, Meaning], key: str, fold: Callable[[str], str]) -> Meaning | None:
    """Return the last entry for a key, because a file's own settings come after those for all files."""
    return next((value for name, value in reversed(list(table.items())) if fold(name) == fold(key)), None)


def _density(text: str, source: Source) -> Measure:
    return MEASURES["density"][1].parse(text, source)


def _one_of(raw: object, choices: Iterable[tuple[str, str]]) -> str:
    values = [value for value, _ in choices]
    if raw not in values:
        raise BadValue(f"{quoted(raw)} is not one of {', '.join(map(quoted, values))}.")
    return str(raw)


def month_and_day(raw: object) -> tuple[int, int] | None:
    """Parse a text such as "04-01". 29 February counts."""
    with suppress(ValueError):
        if re.fullmatch(r"\d\d-\d\d", str(raw)) and (day := date.fromisoformat(f"2000-{raw}")):
            return day.month, day.day
    return None


def _fiscal_year_start(raw: object) -> str:
    if month_and_day(raw) in (None, (1, 1), (2, 29)):
        cause = f'{quoted(raw)} is not a month and a day after 1 January, such as "04-01" for 1 April.'
        raise BadValue(cause)
    return str(raw)


def _encoding(raw: object) -> str:
    name = text_value(raw)
    try:
        # This also refuses the codecs that do not give text, such as "zip".
        b"a".decode(codecs.lookup(name).name, "ignore")
    except (LookupError, ValueError):
        examples = 'Examples are "utf-8", "gbk" and "cp1251".'
        raise BadValue(f"{quoted(name)} is not an encoding that we know. {examples}") from None
    return name


def zone_name(raw: object) -> str:
    name = text_value(raw)
    if name not in (known := zoneinfo.available_timezones()):
        raise BadValue(f'{quoted(raw)} is not a time zone such as "Asia/Kolkata".{suggestion(name, known)}')
    return name


def _hold_minutes(raw: object) -> int:
    text = str(raw).strip()
    if not (re.fullmatch(r"[0-9]{1,9}", text) and 1 <= int(text) <= LONGEST_HOLD_MINUTES):
        raise BadValue(f"{quoted(raw)} is not a whole number of minutes from 1 to {LONGEST_HOLD_MINUTES:,}.")
    return int(text)


def _word_meaning(raw: object) -> float | str:
    """Read a number, a status or `BLANK`. A form sends its numbers as text."""
    text = str(raw).strip().casefold()
    if text in (BLANK, *STATUSES):
        return text
    if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?", text) and math.isfinite(float(text)):
        return float(text)
    meanings = ", ".join(map(quoted, (BLANK, *STATUSES)))
    raise BadValue(f"{quoted(raw)} is neither a number nor one of {meanings}.")


def _names(raw: object) -> tuple[str, ...]:
    """Read one name or a list of them. A unit or a row may be named by a number."""
    names = raw if isinstance(raw, list) else [raw]
    return tuple(text_value(str(name) if type(name) is int else name) for name in names)


def _selected_values(raw: object) -> tuple[str, ...]:
    if not (values := _names(raw)):
        raise BadValue("The list is empty, so no row would be read.")
    return values


def _entries(raw: object, read: Callable[[object], Meaning]) -> dict[str, Meaning]:
    if not isinstance(raw, dict):
        example = '{ "name in the file" = "meaning" }'
        raise BadValue(f"Expected a table such as {example}, but found {quoted(raw)}.")
    return {key: read(value) for key, value in raw.items()}


def _table(setting: str, raw: object) -> dict[str, str]:
    table = _entries(raw, text_value)
    for key, value in table.items():
        if setting == "units":
            if ambiguous_word(key) not in AMBIGUOUS:
                raise BadValue(f"{quoted(key)} needs no setting. Only MT, ton, gallon and MBtu do.")
            _one_of(value, AMBIGUOUS[ambiguous_word(key)][1])
        elif setting == "fuels":
            find_fuel(value)
        elif setting == "densities":
            _density(value, Source("entry"))
    return table


# A setting that is not listed here is a table of texts.
PARSERS: dict[str, Callable[[object], object]] = {
    **{
        question.setting: partial(_one_of, choices=question.choices)
        for question in (DECIMAL_MARK, DATE_ORDER, DATED_ROWS, STAMPS, LOGGING)
    },
    **dict.fromkeys(LIST_SETTINGS, _names),
    "encoding": _encoding,
    "timezone": zone_name,
    "hold_minutes": _hold_minutes,
    "fiscal_year_starts": _fiscal_year_start,
    "only": partial(_entries, read=_selected_values),
    "words": partial(_entries, read=_word_meaning),
}


def read_options(raw: object, place: str = "") -> Options:
    if not isinstance(raw, dict):
        raise InputError.at(place, f"Expected a table of keys and values, but found {quoted(raw)}.")
    problems, values = Problems(), dict[str, Any]()
    for key, value in raw.items():
        with problems.at(f"{place}, {key}" if place else key):
            if key not in SETTINGS:
                raise BadValue(f"There is no such setting.{suggestion(key, SETTINGS)}")
            values[key] = PARSERS[key](value) if key in PARSERS else _table(key, value)
    problems.raise_any()
    return Options(**values)


def merge_settings(general: Settings, own: Settings) -> dict[str, Any]:
    """Return the general settings, overridden by a file's own. Tables and lists are joined."""
    joined = {**general, **own}
    for key in general.keys() & own.keys():
        if isinstance(own[key], dict):
            joined[key] = general[key] | own[key]
        elif key in LIST_SETTINGS:
            joined[key] = list(dict.fromkeys(_names(general[key]) + _names(own[key])))
    return joined


def answer(question: Question, value: str) -> Settings:
    """Return the setting that answers a question."""
    if question.setting in LIST_SETTINGS:
        return {question.setting: [value]}
    if question.setting == "only" and SEVERAL_VALUES in value:
        return {"only": {question.key: value.split(SEVERAL_VALUES)}}
    return {question.setting: {question.key: value} if question.key else value}


def answers_in(settings: Settings) -> Iterator[tuple[Question, str]]:
    """Yield the questions that some settings answer, other than about columns and sheets."""
    answered = (single for single in SINGLE_QUESTIONS if single.setting in settings)
    yield from ((single, str(settings[single.setting])) for single in answered)
    tables: dict[str, Callable[[str], Question]] = {
        "units": unit_question,
        "fuels": fuel_question,
        "densities": density_question,
        "tags": tag_question,
    }
    for setting, question in tables.items():
        yield from ((question(key), value) for key, value in settings.get(setting, {}).items())
    yield from ((ignore_row_question(label), label) for label in _names(settings.get("ignore_rows", [])))
    for heading, selected in settings.get("only", {}).items():
        # A list is offered as one choice, which `answer` takes apart again.
        together = SEVERAL_VALUES.join(_names(selected))
        yield only_question(heading, [together]), together
    for word, raw in settings.get("words", {}).items():
        meaning = _word_meaning(raw)
        text = meaning if isinstance(meaning, str) else exact(meaning)
        meanings = dict(STATUS_MEANINGS if meaning in STATUSES else NUMBER_MEANINGS)
        yield word_question(word, tuple((meanings | {text: meanings.get(text, text)}).items())), text


def options_by_path(raw: object, paths: Iterable[str], place: str) -> dict[str, Options]:
    """Return the options of each of a project's files, from `[read]` and `[read."path"]`."""
    paths, problems = list(paths), Problems()
    table = raw if isinstance(raw, dict) else {}
    own = {key: value for key, value in table.items() if key not in SETTINGS}
    general = read_options({key: table[key] for key in table if key in SETTINGS} if own else raw, place)
    found = dict.fromkeys(paths, general)
    for path, settings in own.items():
        with problems.at(place):
            if path not in found:
                hint = suggestion(path, [*SETTINGS, *paths])
                raise BadValue(f"{quoted(path)} is neither a setting nor one of the project's files.{hint}")
            checked = read_options(settings, f"{place}, {path}")
            found[path] = read_options(merge_settings(general.as_dict(), checked.as_dict()))
    problems.raise_any()
    return found
