"""What tells one plant's monthly file from another's: its name, sheets, titles and plant column, less their dates.

Headings are no mark, because the plants of one company usually share them.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache

from calculations.common.formatting import MONTHS
from calculations.inputs.project import folded_name
from calculations.methodologies import REGISTRY
from calculations.readers.formats.cells import cell_text, is_blank
from calculations.readers.formats.sheets import Sheet
from calculations.readers.monitoring.files import monitoring_fields
from calculations.readers.monitoring.plants import MOST_CHOICES
from calculations.readers.settings.options import Settings, merge_settings, read_options
from calculations.readers.tables.headers import MOST_HEADER_ROWS, PLANT_HEADING, ROWS_TO_SEARCH, Header
from calculations.readers.tables.remarks import TOTAL
from calculations.readers.tables.search import find_headers
from calculations.readers.values.headings import Field, folded_heading
from calculations.readers.values.month_names import FOREIGN_MONTH_NUMBERS

MOST_TITLES, LONGEST_TITLE = 12, 200
_MONTH_NAME = "|".join([*MONTHS, "Sept", *(month[:3] for month in MONTHS)])
# Such a name counts only beside its year, because "Set 21" is a generator and "9 de Julio" may be a plant.
_FOREIGN_MONTH = "|".join(FOREIGN_MONTH_NUMBERS)
_YEAR, _MONTH, _DAY = r"(?:19|20)\d\d", r"(?:0[1-9]|1[0-2])", r"(?:0[1-9]|[12]\d|3[01])"
# Any other number before a month may be a plant's, as in "Plant 07 Nov 2025", so only a month's last day goes.
_LAST_DAY = r"(?:(?:2[89]|3[01])(?:st|th)?[-_. ]?)?"
DATES = re.compile(
    rf"""(?<![^\W_])(?:
        \d\d?:\d\d(?::\d\d)?(?:[ ]?[ap]m)? | \d\d?([/.])\d\d?\1(?:{_YEAR}|\d\d)
        | (?:{_MONTH_NAME})[ ]\d\d?(?:st|nd|rd|th)?,[ ]?{_YEAR}
        | {_LAST_DAY}(?:{_FOREIGN_MONTH})(?:(?:[-_./ ]|[ ]de[ ])?{_YEAR}|[-_./][23]\d)(?![-_./]{_MONTH})
        | {_LAST_DAY}(?:{_MONTH_NAME})(?:[-_.' ]?(?:{_YEAR}|[23]\d))?
        | {_LAST_DAY}{_MONTH}[-_./]{_YEAR}(?![-_./]{_MONTH})
    )(?![^\W_])
    | {_YEAR}[年년][ ]?\d\d?[月월](?:[ ]?\d\d?[日일])? | (?<![^\W_])FY[ ]?\d{{2,4}}(?:[-/]\d{{2,4}})?(?!\d)
    | (?<!\d){_YEAR}(?:([-_./]?){_MONTH}(?:\2{_DAY}(?:[-_T ]\d{{6}})?)?)?(?!\d)""",
    re.IGNORECASE | re.VERBOSE,
)
_WEEKDAY = r"(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?[,. ]+)?"
# A number before a month is a day for certain after a word such as "printed", or as an ordinal.
CERTAIN_DAYS = re.compile(
    rf"""(?<![^\W_])(?:
        (?P<word>(?:printed|generated|created|exported|prepared|issued|dated?|as[ ]of|as[ ]at|on)[-_:. ]+){_WEEKDAY}
        (?:\d\d?[-_. ]?(?={_MONTH_NAME}|{_MONTH}[-_.]{_YEAR})|(?={_MONTH_NAME}|\d))
        | \d\d?(?:st|nd|rd|th)[-_. ]?(?=(?:{_MONTH_NAME})(?![a-z]))
    )""",
    re.IGNORECASE | re.VERBOSE,
)
# These are what a browser, a mail program or a second thought adds to a file's name.
COPIES = re.compile(
    r"(?i)\(\d+\)\s*$|(?<![^\W_])(?:copy(?: of)?|final|corrected|revised|rev ?\d+|v\d+)(?![^\W_])"
)
# Any plant could use these words, so they prove nothing.
COMMON_WORDS = frozenset(
    """a analyses analysis and at book cdm coal consumption daily data document download end energy export figures
    file files for from fuel fuels gas generation hourly in inlet input lab laboratory log logger meter meters
    monitoring month monthly new of oil on operation operations outlet output period plant plants power production
    reading readings report reports return series sheet site statement station summary table template the thermal
    to unit units untitled up upload values workbook year
    as created date dated exported generated issued prepared printed""".split()  # noqa: SIM905
)
NUMBERED = re.compile(r"(?:book|sheet|table|data|file|mappe|tabelle|feuil|hoja|unit) ?\d+")


def pattern_of(text: str) -> str:
    """Return the words of a name or a title that stay the same from month to month."""
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return " ".join(re.findall(r"[^\W_]+", DATES.sub(" ", CERTAIN_DAYS.sub(r"\g<word>", apart)).casefold()))


def is_telling(pattern: str) -> bool:
    return bool(set(NUMBERED.sub(" ", pattern).split()) - COMMON_WORDS)


def name_pattern(path: str) -> str:
    """Return the pattern of a file's name, with those of its folders in a zip that may name a plant."""
    *folders, name = path.replace("\\", "/").split("/")
    stem = COPIES.sub(" ", re.sub(r"\.[A-Za-z]\w{1,3}$", "", name))
    return " ".join([*filter(is_telling, map(pattern_of, folders)), pattern_of(stem)]).strip()


@dataclass(frozen=True)
class Marks:
    """The patterns by which a file, one of its sheets or one plant's rows in it are known again."""

    name: str = ""
    sheets: tuple[str, ...] = ()
    # This is None for a file of which only the mapping was kept.
    titles: tuple[str, ...] | None = ()
    plants: tuple[str, ...] = ()
    is_part: bool = False

    @property
    def is_telling(self) -> bool:
        """Whether the marks have a word of their own. Another plant's "data.csv" would look just the same."""
        return any(map(is_telling, (self.name, *self.sheets, *(self.titles or ()), *self.plants)))

    @classmethod
    def of_rows(cls, name: str, heading: str, value: str) -> "Marks":
        """Return the marks of the rows that have a value. A plant's own name holds in a file of any name."""
        value = folded_name(value)
        is_name = len(value) > 2 and not value.isdigit() and is_telling(value)
        if is_name and names_plants(heading):
            return cls(plants=(value,), is_part=True)
        return cls(name, plants=(value,), is_part=True)


def names_plants(heading: str) -> bool:
    return bool(PLANT_HEADING.fullmatch(folded_heading(heading)))


@dataclass(frozen=True)
class SheetOutline:
    name: str
    titles: tuple[str, ...] = ()
    # The different values of each column that can tell plants apart, by its heading.
    owners: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Portion:
    """The share of a file that is read for one project, where the file holds several."""

    only: Mapping[str, Sequence[str]]
    sheets: Sequence[str]
    other_sheets: Sequence[str]

    def applied_to(self, settings: Settings) -> Settings:
        own = {"only": {heading: list(values) for heading, values in self.only.items()}}
        merged = merge_settings(settings, own | {"ignore_sheets": list(self.other_sheets)})
        wanted = set(map(folded_name, self.sheets))
        merged["ignore_sheets"] = [
            name for name in merged["ignore_sheets"] if folded_name(name) not in wanted
        ]
        return {setting: value for setting, value in merged.items() if value}


@dataclass(frozen=True)
class FileOutline:
    name: str
    # These are the visible sheets that have a table.
    sheets: Sequence[SheetOutline] = ()

    def values_under(self, heading: str) -> list[str]:
        found = (values for sheet in self.sheets for key, values in sheet.owners.items() if key == heading)
        return list({folded_name(value): value for values in found for value in values}.values())

    @property
    def headings(self) -> list[str]:
        return list(dict.fromkeys(heading for sheet in self.sheets for heading in sheet.owners))

    def marks(self) -> list[Marks]:
        """Return the marks of the whole file. If it names one plant in a column, that name is enough too."""
        name, headings = name_pattern(self.name), filter(names_plants, self.headings)
        plants = [(heading, value) for heading in headings for value in self.values_under(heading)]
        whole = Marks(
            name,
            tuple(sorted({pattern_of(sheet.name) for sheet in self.sheets})),
            tuple(sorted({pattern_of(title) for sheet in self.sheets for title in sheet.titles} - {""})),
            tuple(sorted({folded_name(value) for _, value in plants})),
        )
        by_plant = [Marks.of_rows(name, *plants[0])] if len(plants) == 1 else []
        return [whole, *(marks for marks in by_plant if not marks.name and marks.is_telling)]

    def marks_of_sheet(self, sheet: SheetOutline) -> Marks:
        return replace(FileOutline(self.name, [sheet]).marks()[0], is_part=True)

    def marks_under(self, settings: Settings) -> list[Marks]:
        """Return the marks of what is read from the file with some settings."""
        options = read_options(dict(settings))
        read = [sheet for sheet in self.sheets if not options.ignores(sheet.name)]
        selected = {folded_name(heading): values for heading, values in options.only.items()}
        for heading in sorted(self.headings, key=names_plants, reverse=True):
            if (values := selected.get(folded_name(heading))) and len(self.values_under(heading)) > 1:
                rows = [Marks.of_rows(name_pattern(self.name), heading, value) for value in values]
                return rows + [self.marks_of_sheet(sheet) for sheet in read if heading not in sheet.owners]
        return self.marks() if len(read) == len(self.sheets) else list(map(self.marks_of_sheet, read))


@cache
def _fields() -> list[Field]:
    """Return the fields of every methodology, since a file's marks must not depend on its project."""
    return list(
        {field.key: field for known in REGISTRY.values() for field in monitoring_fields(known)}.values()
    )


def outline_of(name: str, sheets: Sequence[Sheet], selecting: Collection[str] = ()) -> FileOutline:
    """Outline a file. `selecting` has the headings, besides those like "Plant", that tell plants apart."""
    found = []
    for sheet in (sheet for sheet in sheets if not sheet.is_hidden):
        top = replace(
            sheet, rows=sheet.rows[: 2 * ROWS_TO_SEARCH + MOST_HEADER_ROWS], options=read_options({})
        )
        for block, header in list(find_headers([top], _fields()))[:1]:
            above = block.rows[: header.body - header.height]
            rows = (" ".join(cell_text(cell) for cell in row if not isinstance(cell, date)) for row in above)
            texts = [*(text for _, text in block.captions), *rows]
            titles = tuple(text.strip()[:LONGEST_TITLE] for text in texts if text.strip())[:MOST_TITLES]
            owners = {} if block.is_transposed else dict(_owners(sheet, header, selecting))
            found.append(SheetOutline(sheet.place.sheet, titles, owners))
    return FileOutline(name, found)


def _owners(
    sheet: Sheet, header: Header, selecting: Collection[str]
) -> Iterator[tuple[str, tuple[str, ...]]]:
    for heading in header.headings:
        if heading.selects_rows or any(map(heading.is_called, selecting)):
            rows = (row for row in sheet.rows[header.body :] if heading.index < len(row))
            cells = (row[heading.index] for row in rows if sum(not is_blank(cell) for cell in row) > 1)
            texts = dict.fromkeys(cell_text(cell) for cell in cells if not is_blank(cell))
            values = [text for text in texts if not (TOTAL.fullmatch(text) or heading.is_called(text))]
            yield heading.name, tuple(values[:MOST_CHOICES])
