"""Parse the units of a series, and convert its values to t/Nm3 and Nm3/h at normal conditions."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from calculations.common.problems import BadValue, InputError, Problems, Question, quoted
from calculations.common.sources import Place
from calculations.common.units import unit
from calculations.inputs.hours import Gas
from calculations.readers.series.columns import Floats, Mask
from calculations.readers.series.roles import Signal

BY_VOLUME = {"%v": 1e-2, "%vol": 1e-2, "vol%": 1e-2, "%v/v": 1e-2, "ppmv": 1e-6}
NORMAL_KELVIN, NORMAL_KPA = 273.15, 101.325
# The size of each degree in kelvin, and the kelvin at which its scale starts.
DEGREES = {"c": (1.0, NORMAL_KELVIN), "k": (1.0, 0.0), "f": (5 / 9, 459.67 * 5 / 9), "r": (5 / 9, 0.0)}
TEMPERATURES = DEGREES | {f"deg{letter}": scale for letter, scale in DEGREES.items()}
ABSOLUTE = {"kpa": 1.0, "pa": 1e-3, "hpa": 0.1, "mbar": 0.1, "bar": 100.0, "mpa": 1e3}
KILOPASCALS = {name + suffix: size for name, size in ABSOLUTE.items() for suffix in ("", "a", "abs")}
KILOPASCALS |= {"atm": NORMAL_KPA, "psia": 6.894757293168, "inhg": 3.386389, "mmhg": 0.133322387}
# The table of units counts a standard cubic foot at 60 °F, and a standard cubic metre at 15 °C.
FOOT_KELVIN, METRE_KELVIN = (60 + 459.67) * 5 / 9, 288.15
STANDARD_TEMPERATURE = re.compile(r"(?i)(.*?)[ ,]*(?: at |@| ) ?(\d\d?(?:\.\d+)?) ?(?:°|º|deg ?)?([CF])")
BASIS = re.compile(r"(?i),? ?\b(wet|dry)\b( basis)?,?")
GAUGE = re.compile(r"(?:[hkm]?pa|m?bar|psi)\(?g\)?")
BASES = ("wet", "dry")
USUAL_UNITS = {
    "NCG": ("g/Nm3", "mg/Nm3", "ppmv", "%v", "g/m3", "mg/m3"),
    "VSG": ("Nm3/h", "kNm3/h", "m3/h", "acfm", "scfm at 60 °F", "scfm at 68 °F"),
    "T": ("°C", "K", "°F"),
    "P": ("kPa", "hPa", "bar", "psia"),
}
# These units are ambiguous, so the user is asked which is meant.
INCOMPLETE = {
    ("NCG", "ppm"): ("may be by volume or by mass", ("ppmv",)),
    ("NCG", "%"): ("may be by volume or by mass", ("%v",)),
    ("P", "psi"): ("may be an absolute or a gauge pressure", ("psia",)),
}
IMPOSSIBLE = {
    "T": (200, 1500, "This temperature is not possible. Is its unit right?"),
    "P": (30, 5000, "This is no absolute pressure of a gas line. Is it gauge pressure?"),
    "VSG": (0, 1e9, "This flow is not possible. Is the unit right?"),
}
NEGATIVE = 'The value is negative. If the instrument failed, give the row the status "fault".'
MOST_NAMED_CELLS = 10


@dataclass(frozen=True)
class Scale:
    """The factor and the offset that turn a signal's numbers into t/Nm3, Nm3/h, kelvin or kPa."""

    factor: float
    start: float = 0.0
    # Whether the volume is as measured, so that it needs the temperature and the pressure.
    is_actual: bool = False
    # Whether it gives a share by volume, which the density of the pure gas turns into a mass.
    is_share: bool = False


class UnclearUnit(BadValue):
    def __init__(self, cause: str, meanings: Iterable[str]) -> None:
        super().__init__(cause)
        self.meanings = tuple(meanings)


def _plain(text: str) -> str:
    return re.sub(r"[\s°º]", "", text.casefold()).replace("(a)", "a").replace("(abs)", "a")


def without_basis(text: str) -> str:
    return re.sub(r"(?i)\bdscf", "scf", BASIS.sub("", text)).strip()


def basis_in(text: str) -> str:
    return "dry" if "dscf" in text.lower() else next((basis for basis in BASES if basis in text.lower()), "")


def looks_like_a_unit(text: str) -> bool:
    plain = _plain(without_basis(text).replace(",", ""))
    is_ratio_or_flow = re.fullmatch(r"[a-z3³]+/[a-z3³]+|[as]cf[mh]", plain)
    return bool(is_ratio_or_flow) or plain in {*BY_VOLUME, *TEMPERATURES, *KILOPASCALS, "-"}


def _dimension(text: str) -> str | None:
    try:
        return unit(text).dimension
    except BadValue:
        return None


def scale_of(key: str, text: str, *, both_standard: bool = False) -> Scale:
    """Look up the unit of NCG, VSG, T or P. With `both_standard`, the standard conditions cancel out."""
    text = without_basis(text)
    plain = _plain(text)
    if not text:
        raise UnclearUnit("The unit is missing.", USUAL_UNITS[key])
    if (key, plain) in INCOMPLETE:
        ambiguity, meanings = INCOMPLETE[key, plain]
        raise UnclearUnit(f"{quoted(text)} {ambiguity}. We can read {meanings[0]}.", meanings)
    if key == "T" and plain in TEMPERATURES:
        return Scale(*TEMPERATURES[plain])
    if key == "P" and plain in KILOPASCALS:
        return Scale(KILOPASCALS[plain])
    if key == "NCG" and plain in BY_VOLUME:
        return Scale(BY_VOLUME[plain], is_share=True)
    if key in ("NCG", "VSG") and (scale := _gas_scale(key, text, both_standard)):
        return scale
    # No other unit is offered as an answer: its label on these numbers would give a wrong figure.
    absolute = ", absolute" * (key == "P")
    raise BadValue(
        f"{quoted(text)} is not a unit that we know here. Export or convert the values in one that we do, such as "
        f"{', '.join(USUAL_UNITS[key][:4])}{absolute}."
    )


def _gas_scale(key: str, text: str, both_standard: bool) -> Scale | None:
    stated = STANDARD_TEMPERATURE.fullmatch(text)
    try:
        found = unit(stated[1] if stated else text)
    except BadValue:
        return None
    volumes = {(f"t/{name}" if key == "NCG" else f"{name}/h"): name for name in ("Nm3", "Sm3", "m3")}
    volume = volumes.get(found.dimension)
    if volume != "Sm3":
        return Scale(found.size, is_actual=volume == "m3") if volume and not stated else None
    in_feet = "cf" in found.name
    if stated:
        size, start = DEGREES[stated[3].lower()]
        kelvin = float(stated[2]) * size + start
        cubic_metres = FOOT_KELVIN / METRE_KELVIN if in_feet else 1.0
        normal = cubic_metres * NORMAL_KELVIN / kelvin
    elif both_standard:
        normal = NORMAL_KELVIN / METRE_KELVIN
    else:
        usual = ("60 °F", "68 °F", "70 °F") if in_feet else ("15 °C", "20 °C", "25 °C")
        raise UnclearUnit(
            "Standard conditions differ from place to place. Say at which temperature the instrument counts them.",
            (f"{text} at {temperature}" for temperature in usual),
        )
    return Scale(found.size / normal if key == "NCG" else found.size * normal)


class UnitConverter:
    """Bring the values of one stream to normal conditions. Questions about the units go to `problems`."""

    def __init__(self, measured: Mapping[str, Signal], gas: Gas, place: Place, problems: Problems) -> None:
        self._measured, self._density, self._problems = measured, gas.density, problems
        too_dense = f"This is more {gas.formula} than the pure gas holds. Is the unit right?"
        self._limits = IMPOSSIBLE | {"NCG": (0, gas.density * 1.001, too_dense)}
        self._scales: dict[str, Scale] = {}
        self.notes: list[str] = []
        of_gas = [key for key in ("NCG", "VSG") if key in measured]
        dimensions = (_dimension(without_basis(measured[key].unit)) or "" for key in of_gas)
        self._both_standard = sum("Sm3" in dimension for dimension in dimensions) == 2
        self.bases = {key: basis_in(measured[key].unit) for key in of_gas}
        for key in of_gas:
            self._look_up_scale(key)
        actual = [key for key in of_gas if self._scales[key].is_actual]
        self.has_temperature_and_pressure = {"T", "P"} <= measured.keys()
        if actual and not self.has_temperature_and_pressure:
            needed = f'the {measured[actual[0]].setting} "T (°C)" and "P (kPa)" are needed too'
            problems.add(place, f"{actual[0]} is per m3 as measured, so {needed}.")
        for key in ("T", "P"):
            if actual and key in measured:
                self._look_up_scale(key)
        self.lacking = tuple(key for key in ("T", "P") if actual and key not in measured)

    @property
    def keys(self) -> tuple[str, ...]:
        """Return the keys of the values that the stream uses."""
        return tuple(self._scales)

    def _look_up_scale(self, key: str) -> None:
        signal = self._measured[key]
        self._scales[key] = Scale(1.0)
        try:
            self._scales[key] = scale_of(key, signal.unit, both_standard=self._both_standard)
        except UnclearUnit as error:
            basis = f", {basis_in(signal.unit)}" if basis_in(signal.unit) else ""
            choices = tuple((f"{signal.role} ({name}{basis})", name) for name in error.meanings)
            text = f"In which unit is {quoted(signal.name)}?"
            self._problems.add(signal.place, str(error), Question(signal.setting, text, choices, signal.name))
        except BadValue as error:
            self._problems.refuse(signal.place, error)
        else:
            if self._contradicts(key, signal):
                self.notes.append(
                    f"{signal.place}: the file gives {quoted(signal.name)} in {signal.own_unit}, but a setting has us "
                    f"read its numbers as {signal.unit}. Remove the setting's unit unless the file is wrong."
                )

    def _contradicts(self, key: str, signal: Signal) -> bool:
        """Return whether a setting's unit goes against the file's own. It may complete that, as %v does a bare %."""
        own, scale = without_basis(signal.own_unit), self._scales[key]
        if {basis_in(signal.own_unit), basis_in(signal.unit)} == set(BASES):
            return True
        try:
            return scale_of(key, own, both_standard=self._both_standard) != scale
        except UnclearUnit as unclear:
            stated = STANDARD_TEMPERATURE.fullmatch(without_basis(signal.unit))
            if not own or (stated and _plain(stated[1]) == _plain(own)):
                return False
            return all(scale_of(key, meaning) != scale for meaning in unclear.meanings)
        except BadValue:
            # Brackets may also hold an instrument's number, or a local spelling that the setting explains.
            # Only the unit of another quantity, such as kg/h or barg, goes against the setting.
            return bool(GAUGE.fullmatch(_plain(own))) or _dimension(own) is not None

    def normalised(
        self, values: Mapping[str, Floats], has_values: Mask, cell: Callable[[str, int], Place]
    ) -> tuple[Floats, Floats]:
        """Check the rows that have values, and return their NCG and VSG. `cell` finds a value by its row's index."""
        unread = np.flatnonzero(~has_values)
        read = {
            key: values[key] * (scale.factor * (self._density if scale.is_share else 1))
            for key, scale in self._scales.items()
        }
        read.setdefault("NCG", np.full(len(has_values), np.nan))
        for column in read.values():
            column[unread] = np.nan
        if "T" in read:
            read["T"] += self._scales["T"].start
            if not self._are_possible(read, ("T", "P"), cell):
                return read["NCG"], read["VSG"]
            to_normal = read["P"] / NORMAL_KPA * NORMAL_KELVIN / read["T"]
            if "NCG" in self._scales and self._scales["NCG"].is_actual:
                read["NCG"] = read["NCG"] / to_normal
            if self._scales["VSG"].is_actual:
                read["VSG"] = np.where(read["VSG"] == 0, 0, read["VSG"] * to_normal)
        self._are_possible(read, ("NCG", "VSG"), cell)
        return read["NCG"], read["VSG"]

    def _are_possible(
        self, read: Mapping[str, Floats], keys: Iterable[str], cell: Callable[[str, int], Place]
    ) -> bool:
        for key in keys:
            least, most, cause = self._limits[key]
            wrong = np.flatnonzero((read[key] < least) | (read[key] > most))
            for row in wrong[:MOST_NAMED_CELLS].tolist():
                self._problems.add(cell(key, row), NEGATIVE if read[key][row] < least == 0 else cause)
            if len(wrong):
                return False
        return True

    def common_basis(self, rows: Iterable[tuple[Mapping[str, str], Place]]) -> str:
        """Return "wet" or "dry", and refuse a mixture. Each row comes as its words for the basis, and its place."""
        found = {self._basis(words, place): place for words, place in rows}
        if "wet" in found and "dry" in found:
            cause = f"This row is on a dry basis, but row {found['wet'].row} is wet."
            raise InputError.at(found["dry"], cause)
        return max(found, default="")

    def _basis(self, words: Mapping[str, str], place: Place) -> str:
        found = {
            key: {text for text in (basis, words.get("basis"), words.get(f"{key} basis")) if text}
            for key, basis in self.bases.items()
        }
        every = set().union(*found.values())
        if unknown := every - set(BASES):
            raise InputError.at(place, f"The basis {quoted(min(unknown))} is neither wet nor dry.")
        if len(every) > 1 or any(bases != every for bases in found.values()):
            NCG, VSG = (" and ".join(sorted(found.get(key, ()))) or "not said" for key in ("NCG", "VSG"))
            cause = f"The basis of NCG is {NCG}, and that of VSG is {VSG}. Both must be wet, or both dry."
            raise InputError.at(place, cause)
        return next(iter(every), "")
