"""What a file cannot say for itself. `project.toml` has these settings under `[read]`; the portal asks."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from datetime import date
from typing import Any

from calculations.defaults import Fuel, ipcc_fuels
from calculations.formatting import MONTHS
from calculations.fuel_names import category_named, find_fuel, folded_fuel
from calculations.parameters import text_value
from calculations.problems import Ambiguous, BadValue, InputError, Problems, Question, quoted, suggestion
from calculations.sources import Source
from calculations.tools.fuel import MEASURES
from calculations.units import AMBIGUOUS, Measure

IGNORE = "ignore"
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
GENERAL_QUESTIONS = (DECIMAL_MARK, DATE_ORDER, FISCAL_YEAR)
UNIT_WORD = re.compile(
    r"(?i)(?<![a-z])(?<!metric )(?<!short )(?<!long )(m\.?t|ton)s?(?:\.|(?![a-z])|(?=co2))"
)


def spaced(name: str) -> str:
    """Headings and the names of sheets match whatever their letter case and spacing."""
    return " ".join(name.casefold().split())


def _unit_word(text: str) -> str:
    return text.casefold().replace(".", "").removesuffix("s")


def unit_question(word: str) -> Question:
    return Question("units", f"What does {quoted(word)} mean?", AMBIGUOUS[_unit_word(word)][1], word)


def fuel_question(name: str) -> Question:
    category = category_named(name)
    likely_first = sorted(ipcc_fuels().values(), key=lambda it: it.category != category)
    choices = tuple((it.name, it.name) for it in likely_first)
    return Question("fuels", f"Which of the IPCC's fuels is {quoted(name)}?", choices, name[:200])


def density_question(name: str) -> Question:
    return Question("densities", f"What is the density of {quoted(name)}?", (), name, "0.95 t/m3")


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

    def as_dict(self) -> dict[str, Any]:
        """As `project.toml` writes them."""
        given = {key: value for key, value in vars(self).items() if value}
        return {key: list(it) if isinstance(it, tuple) else it for key, it in given.items()}

    def ignores(self, sheet: str) -> bool:
        return spaced(sheet) in map(spaced, self.ignore_sheets)

    def unit(self, text: str) -> str:
        """A unit in which MT and ton have been replaced by what they mean."""

        def meaning(word: re.Match[str]) -> str:
            key = _unit_word(word[1])
            if said := _entry(self.units, key, _unit_word):
                return said
            raise Ambiguous(f"{quoted(text)} {AMBIGUOUS[key][0]}.", unit_question(word[1]))

        return UNIT_WORD.sub(meaning, text)

    def fuel(self, name: str, *, or_category: bool = False) -> Fuel:
        try:
            return find_fuel(_entry(self.fuels, name, folded_fuel) or name, or_category=or_category)
        except BadValue as error:
            raise Ambiguous(str(error), fuel_question(name)) from None

    def density(self, *names: str) -> Measure | None:
        for name in names:
            if said := _entry(self.densities, name, folded_fuel):
                return _density(said, Source("entry", f"The density given for {name} in reading its file"))
        return None


SETTINGS = tuple(each.name for each in fields(Options))


def _entry(table: Mapping[str, str], key: str, fold: Callable[[str], str]) -> str:
    """The last entry wins: a file's own settings come after those for all files."""
    return next((value for name, value in reversed(list(table.items())) if fold(name) == fold(key)), "")


def _density(text: str, source: Source) -> Measure:
    return MEASURES["density"][1].parse(text, source)


def _one_of(raw: Any, choices: Iterable[tuple[str, str]]) -> str:
    values = [value for value, _ in choices]
    if raw not in values:
        raise BadValue(f"{quoted(raw)} is not one of {', '.join(map(quoted, values))}.")
    return str(raw)


def _month_and_day(raw: Any) -> str:
    try:
        day = date.fromisoformat(f"2001-{raw}") if re.fullmatch(r"\d\d-\d\d", str(raw)) else None
    except ValueError:
        day = None
    if not day or raw == "01-01":
        raise BadValue(
            f'{quoted(raw)} is not a month and a day after 1 January, such as "04-01" for 1 April.'
        )
    return str(raw)


def _table(setting: str, raw: Any) -> dict[str, str]:
    if not isinstance(raw, dict):
        raise BadValue(
            f'Expected a table such as {{ "name in the file" = "meaning" }}, but found {quoted(raw)}.'
        )
    table = {key: text_value(value) for key, value in raw.items()}
    for key, value in table.items():
        if setting == "units":
            if _unit_word(key) not in AMBIGUOUS:
                raise BadValue(f"{quoted(key)} needs no setting. Only MT and ton do.")
            _one_of(value, AMBIGUOUS[_unit_word(key)][1])
        elif setting == "fuels":
            find_fuel(value)
        elif setting == "densities":
            _density(value, Source("entry"))
    return table


def _setting(setting: str, raw: Any) -> Any:
    match setting:
        case "decimal_mark":
            return _one_of(raw, DECIMAL_MARK.choices)
        case "date_order":
            return _one_of(raw, DATE_ORDER.choices)
        case "fiscal_year_starts":
            return _month_and_day(raw)
        case "ignore_sheets":
            return tuple(map(text_value, raw if isinstance(raw, list) else [raw]))
    return _table(setting, raw)


def read_options(raw: Any, place: str = "") -> Options:
    if not isinstance(raw, dict):
        raise InputError.at(place, f"Expected a table of keys and values, but found {quoted(raw)}.")
    problems, values = Problems(), {}
    for key, value in raw.items():
        with problems.at(f"{place}, {key}" if place else key):
            if key not in SETTINGS:
                raise BadValue(f"There is no such setting.{suggestion(key, SETTINGS)}")
            values[key] = _setting(key, value)
    problems.raise_any()
    return Options(**values)


def laid_over(general: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """Settings as they are written, with others over them. Tables and lists are joined."""
    joined = {**general, **own}
    for key in general.keys() & own.keys():
        if isinstance(own[key], dict):
            joined[key] = general[key] | own[key]
        elif isinstance(own[key], list):
            joined[key] = general[key] + own[key]
    return joined


def answer(question: Question, value: str) -> dict[str, Any]:
    """The setting that answers a question."""
    if question.setting == "ignore_sheets":
        return {question.setting: [value]}
    return {question.setting: {question.key: value} if question.key else value}


def answers_in(settings: Mapping[str, Any]) -> Iterator[tuple[Question, str]]:
    """The questions that some settings answer, other than about columns and sheets."""
    yield from ((it, settings[it.setting]) for it in GENERAL_QUESTIONS if it.setting in settings)
    tables: dict[str, Callable[[str], Question]] = {
        "units": unit_question,
        "fuels": fuel_question,
        "densities": density_question,
    }
    for setting, question in tables.items():
        yield from ((question(key), value) for key, value in settings.get(setting, {}).items())


def options_by_path(raw: Any, paths: Iterable[str], place: str) -> dict[str, Options]:
    """The options of each of a project's files, from `[read]` and `[read."path"]`."""
    paths, problems = list(paths), Problems()
    own = {key: it for key, it in raw.items() if key not in SETTINGS} if isinstance(raw, dict) else {}
    general = read_options({key: it for key, it in raw.items() if key not in own} if own else raw, place)
    found = dict.fromkeys(paths, general)
    for path, settings in own.items():
        with problems.at(place):
            if path not in found:
                hint = suggestion(path, [*SETTINGS, *paths])
                raise BadValue(f"{quoted(path)} is neither a setting nor one of the project's files.{hint}")
            checked = read_options(settings, f"{place}, {path}")
            found[path] = read_options(laid_over(general.as_dict(), checked.as_dict()))
    problems.raise_any()
    return found
