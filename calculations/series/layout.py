"""What the columns of a series file mean, and how their values come to normal conditions."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from calculations.parameters import Number
from calculations.problems import BadValue, InputError, Problem, Problems, quoted
from calculations.readers.captions import Captions
from calculations.readers.cells import shown
from calculations.readers.headers import (
    Header,
    HeaderFinder,
    checked,
    column_question,
    lacking,
    unused_columns,
)
from calculations.readers.headings import Field
from calculations.readers.options import Options
from calculations.readers.sheets import Sheet
from calculations.series.hours import ABNORMAL, HOUR, NO_OFFSET, OK, STATUS_WORDS, Block
from calculations.sources import Place
from calculations.units import Unit, fitting_unit

# The mass of pure N2O, in t/Nm3: 44.013 kg/kmol over 22.414 Nm3/kmol.
PURE_N2O = 44.013 / 22.414 / 1000
BY_VOLUME = {"%v": 1e-2, "%vol": 1e-2, "vol%": 1e-2, "%v/v": 1e-2, "ppmv": 1e-6}
NORMAL_KELVIN, NORMAL_KPA = 273.15, 101.325
KELVIN_OFFSETS = {"c": NORMAL_KELVIN, "degc": NORMAL_KELVIN, "k": 0.0}
KILOPASCALS = {
    "kpa": 1.0,
    "pa": 1e-3,
    "hpa": 0.1,
    "mbar": 0.1,
    "bar": 100.0,
    "bara": 100.0,
    "mpa": 1e3,
    "atm": NORMAL_KPA,
}
BASES = ("wet", "dry")
ANY = Number(("",))
FIELDS = (
    Field("time", ("timestamp", "datetime", "date and time")),
    Field("date"),
    Field("NCG", ("concentration", "N2O concentration"), ANY),
    Field("VSG", ("flow", "gas flow"), ANY),
    Field("T", ("temperature",), ANY),
    Field("P", ("pressure",), ANY),
    Field(
        "status",
        (
            "state",
            "quality",
            "data quality",
            "flag",
            "quality flag",
            "status flag",
            "valid",
            "validity",
            "QC",
        ),
    ),
    Field("basis"),
    Field("NCG basis"),
    Field("VSG basis"),
)
USUAL_UNITS = {
    "NCG": ("g/Nm3", "mg/Nm3", "ppmv", "%v", "g/m3", "mg/m3"),
    "VSG": ("Nm3/h", "m3/h"),
    "T": ("°C", "K"),
    "P": ("kPa", "hPa", "bar"),
}
WORD_COLUMNS = ("status", "basis", "NCG basis", "VSG basis")
Values = Mapping[str, NDArray[np.float64]]


def _gas_unit(text: str, accepted: tuple[str, ...]) -> Unit:
    if "sm3" in text.casefold():
        raise BadValue("Standard conditions differ from place to place. Give Nm3, or m3 with T and P.")
    return fitting_unit(text, accepted)


@dataclass(frozen=True)
class Layout:
    place: Place
    header: Header
    # What turns each column's numbers into t/Nm3, Nm3/h, kPa; and what turns T into kelvin.
    factors: Mapping[str, float]
    kelvin_offset: float
    # The columns that are at actual conditions, and the bases that the header gives.
    actual: tuple[str, ...]
    bases: Mapping[str, str]
    # Seconds ahead of UTC, where the header says "time (UTC)" or the like.
    utc_offset: int | None
    options: Options
    notes: tuple[str, ...]

    @property
    def numbers(self) -> tuple[str, ...]:
        return ("NCG", "VSG", "T", "P") if self.actual else ("NCG", "VSG")

    @property
    def words(self) -> list[str]:
        return [key for key in WORD_COLUMNS if key in self.header.columns]

    def cell(self, row: int, key: str) -> Place:
        return self.place.at(int(row), self.header.columns[key].index + 1)

    def one_basis(self, rows: Iterable[tuple[Mapping[str, str], int]]) -> str:
        """The basis of some rows, each given as its words on the matter and its number."""
        found = {self._basis(said, row): row for said, row in rows}
        if "wet" in found and "dry" in found:
            raise InputError.at(
                self.place.at(found["dry"]), f"This row is on a dry basis, but row {found['wet']} is wet."
            )
        return max(found, default="")

    def _basis(self, said: Mapping[str, str], row: int) -> str:
        found = {
            key: {text for text in (self.bases[key], said.get("basis"), said.get(f"{key} basis")) if text}
            for key in ("NCG", "VSG")
        }
        if unknown := (found["NCG"] | found["VSG"]) - set(BASES):
            raise InputError.at(
                self.place.at(row), f"The basis {quoted(min(unknown))} is neither wet nor dry."
            )
        if found["NCG"] != found["VSG"] or len(found["NCG"]) > 1:
            NCG, VSG = (" and ".join(sorted(it)) or "not said" for it in found.values())
            cause = f"The basis of NCG is {NCG}, and that of VSG is {VSG}. Both must be wet, or both dry."
            raise InputError.at(self.place.at(row if said else self.header.row + 1), cause)
        return next(iter(found["NCG"]), "")

    def block(
        self,
        time: NDArray[np.int64],
        offset: NDArray[np.int32] | None,
        values: Values,
        status: NDArray[np.int8],
        row: NDArray[np.int64],
        basis: str,
    ) -> Block:
        """Check the rows that have readings, and bring them to normal conditions."""
        # A faulty or idle instrument may log anything, such as -999.
        unread = np.flatnonzero((status != OK) & (status != ABNORMAL))
        read = {key: values[key] * self.factors[key] for key in self.numbers}
        for column in read.values():
            column[unread] = np.nan
        if self.actual:
            read["T"] += self.kelvin_offset
            self._refuse(
                row,
                "T",
                (read["T"] < 200) | (read["T"] > 1500),
                "This temperature is not possible. Is its unit right?",
            )
            self._refuse(
                row,
                "P",
                (read["P"] < 30) | (read["P"] > 5000),
                "This is no absolute pressure of a gas line. Is it gauge pressure?",
            )
            to_normal = read["P"] / NORMAL_KPA * NORMAL_KELVIN / read["T"]
            if "NCG" in self.actual:
                read["NCG"] = read["NCG"] / to_normal
            if "VSG" in self.actual:
                read["VSG"] = np.where(read["VSG"] == 0, 0, read["VSG"] * to_normal)
        for key in ("NCG", "VSG"):
            self._refuse(
                row,
                key,
                read[key] < 0,
                'The value is negative. If the instrument failed, give the row the status "fault".',
            )
        self._refuse(
            row,
            "NCG",
            read["NCG"] > PURE_N2O * 1.001,
            "This is more N2O than the pure gas holds. Is the unit right?",
        )
        self._refuse(row, "VSG", read["VSG"] > 1e9, "This flow is not possible. Is the unit right?")
        if self.utc_offset is not None:
            written = np.full(len(time), NO_OFFSET, np.int32) if offset is None else offset
            offset = np.where(written == NO_OFFSET, np.int32(self.utc_offset), written)
        return Block(time, offset, read["NCG"], read["VSG"], status, row, basis)

    def _refuse(self, row: NDArray[np.int64], key: str, wrong: NDArray[np.bool_], cause: str) -> None:
        if wrong.any():
            raise InputError(*(Problem(str(self.cell(number, key)), cause) for number in row[wrong][:10]))


def guess_header(sheet: Sheet) -> Header | None:
    return HeaderFinder(FIELDS, is_unit=_looks_like_a_unit).guess(sheet)


def read_layout(sheet: Sheet) -> Layout | None:
    """None if the sheet has no series."""
    header = guess_header(sheet)
    if not header or not header.columns.keys() & {"NCG", "VSG"}:
        return None
    checked(sheet, header)
    if "time" not in header.columns and "date" in header.columns:
        renamed = {"time" if key == "date" else key: column for key, column in header.columns.items()}
        header = replace(header, columns=renamed)
    columns, heading = header.columns, sheet.place.at(header.row + 1)
    if missing := [key for key in ("time", "NCG", "VSG") if key not in columns]:
        raise lacking(sheet, header, missing)
    problems = Problems()
    factors, kelvin_offset = {"T": 1.0}, 0.0
    actual: list[str] = []
    bases: dict[str, str] = {}
    for key in ("NCG", "VSG", "T", "P"):
        if key in ("T", "P") and not actual:
            break
        if key not in columns:
            cause = (
                f'{actual[0]} is per m3 as measured, so the columns "T (°C)" and "P (kPa)" are needed too.'
            )
            raise InputError.at(heading, cause)
        text = columns[key].unit
        bases[key] = next((basis for basis in BASES if basis in text.lower()), "")
        text = re.sub(r"(?i),? ?\b(wet|dry)\b( basis)?,?", "", text).strip()
        try:
            if key == "T":
                kelvin_offset = _listed_unit(text, KELVIN_OFFSETS, "°C or K")
            elif key == "P":
                factors[key] = _listed_unit(text, KILOPASCALS, "kPa, hPa or bar, absolute")
            elif key == "NCG" and _plain(text) in BY_VOLUME:
                factors[key] = BY_VOLUME[_plain(text)] * PURE_N2O
            elif _plain(text) in ("ppm", "%"):
                raise BadValue(f"{quoted(text)} may be by volume or by mass. Write ppmv or %v.")
            else:
                unit = _gas_unit(text, ("g/Nm3", "g/m3") if key == "NCG" else ("Nm3/h", "m3/h"))
                factors[key] = unit.size
                actual += [] if "Nm3" in unit.dimension else [key]
        except BadValue as error:
            basis, name = f", {bases[key]}" * bool(bases[key]), columns[key].name
            choices = {f"{key} ({each}{basis})": each for each in USUAL_UNITS[key]}
            question = column_question(name, f"In which unit is {quoted(name)}?", choices)
            problems.add(sheet.at(header.row + 1, columns[key].index + 1), str(error), question)
    used = [columns[key] for key in ("NCG", "VSG", *(("T", "P") if actual else ()))]
    notes = Captions(sheet, header, used).of_header(problems)
    notes += [f"{sheet.place}: {unused_columns(header)}"] if header.unused else []
    problems.raise_any()
    if "status" not in columns:
        _refuse_misnamed_status(sheet, header)
    return Layout(
        sheet.place,
        header,
        factors,
        kelvin_offset,
        tuple(actual),
        bases,
        _utc_offset(sheet, header),
        sheet.options,
        tuple(notes),
    )


def _refuse_misnamed_status(sheet: Sheet, header: Header) -> None:
    """If that column were passed over, idle and faulty rows would earn credits."""
    for heading in (it for it in header.headings if not it.is_ignored):
        index = heading.index
        below = {shown(row[index]).casefold() for row in sheet.rows[header.body :] if index < len(row)}
        if re.search(
            r"(?i)status|quality|(?<![a-z])(state|flags?|(in)?valid(ity)?)(?![a-z])", heading.text
        ) or below & set(STATUS_WORDS):
            cause = 'This column seems to hold the status. Name it "status" or, if it does not, remove it.'
            question = column_question(
                heading.name, f"What is {quoted(heading.name)}?", {"status": "The status"}
            )
            place = sheet.at(header.row + 1, index + 1)
            raise InputError(Problem(str(place), cause, replace(question, file=place.file)))


def _utc_offset(sheet: Sheet, header: Header) -> int | None:
    column = header.columns["time"]
    text = _plain(column.unit).replace("−", "-")
    if "utc" not in text and "gmt" not in text:
        return None
    parts = re.fullmatch(r"(?:utc|gmt)(?:([+-])(0?\d|1[0-4])(?::?([0-5]\d))?)?", text)
    if not parts:
        cause = f'{quoted(column.unit)} is not clear. Write "time (UTC)" or "time (UTC+05:30)".'
        raise InputError.at(sheet.place.at(header.row + 1, column.index + 1), cause)
    sign, hours, minutes = parts.groups("0")
    return (-1 if sign == "-" else 1) * (int(hours) * HOUR + int(minutes) * 60)


def _plain(text: str) -> str:
    return re.sub(r"[\s°º]", "", text.casefold())


def _listed_unit(text: str, known: Mapping[str, float], examples: str) -> float:
    if _plain(text) not in known:
        raise BadValue(f"{quoted(text)} is not a unit that we know here. Use {examples}.")
    return known[_plain(text)]


def _looks_like_a_unit(text: str) -> bool:
    listed = _plain(re.sub(r"(?i),|wet|dry", "", text))
    return listed in {*BY_VOLUME, *KELVIN_OFFSETS, *KILOPASCALS, "-"} or bool(
        re.fullmatch(r"[a-z3³]+/[a-z3³]+", listed)
    )
