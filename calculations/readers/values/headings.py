"""Work out what one column's heading means: a field, perhaps of one fuel, and a unit."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

from calculations.common.problems import BadValue
from calculations.common.units import Unit, UnknownUnit, unit
from calculations.defaults.fuel_names import folded_fuel, names_a_fuel
from calculations.inputs.parameters import Number
from calculations.readers.settings.options import Options, in_any_meaning

LONGEST_HEADING = 150
MOST_WORDS = 12
# Words that may be added to a heading without changing its meaning.
FILLERS = {"of", "the", "quantity", "qty", "amount", "monthly", "actual"}
BRACKETED = re.compile(r"(.+)[(\[]([^()\[\]]*)[)\]]")
# A heading may end with its unit: "Export (MWh)", "Export in MWh" or "Export, MWh".
TRAILING_UNIT = re.compile(r"(.+?)(?: in |[ ,]+)(\S+)")
# The columns of a table that has a row for each meter; see `meter_rows`.
METER_NAME, METER_VALUE = "name of meter", "value of meter"
TIME_KEYS = ("period", "year", "start", "end", "time", "end time", "interval", "sample date")
THOUSANDS = r"['’‘`]000'?s?(?!\d)|^\(?000'?s?(?![\d.,])"
SCALE = re.compile(
    rf"(?i)(?<!\d)(?:{THOUSANDS})|\b(?:in )?(?:hundred|thousand|million|billion|lakh|lac|crore)s?\b"
    r"|\bin (?:1[,. ]?)?000|(?:(?<![a-z])x|[×*÷]) ?10(?:[,. ]?0)*(?!\d)|\b10(?:\^\d|[³⁶])"
)
PLANNED = re.compile(
    r"(?i)\b(budget(s|ed)?|forecasts?|targets?|projected|projections?)\b|\bplanned\b(?! (out|shut|maint))"
)


@dataclass(frozen=True)
class Field:
    """A field is a column that a reader looks for, under its key or one of its aliases."""

    key: str
    aliases: tuple[str, ...] = ()
    # Set for a column of numbers with a unit.
    kind: Number | None = None
    # Whether a table may have this column once for each fuel, as in "Coal GCV".
    per_fuel: bool = False
    # A project's own column. Its names win over ours, and its unit holds where the file gives none.
    is_channel: bool = False
    is_register: bool = False
    # Whether a word such as "Nil" can stand for 0. A calorific value or a register is then just not given.
    may_be_nil: bool = True
    # Whether a plant that is "off" has 0 of it.
    is_amount: bool = False


@dataclass(frozen=True)
class Meaning:
    # A field's key. The column that holds a field's units has "<key> unit".
    key: str
    unit: str = ""
    # As the file names it.
    fuel: str = ""

    def __str__(self) -> str:
        """Return a heading with this meaning."""
        return f"{self.fuel} {self.key}".strip() + (f" ({self.unit})" if self.unit else "")


def folded_heading(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold().replace("₂", "2"))


def is_known_unit(text: str) -> bool:
    try:
        unit(in_any_meaning(text))
    except BadValue as error:
        return not isinstance(error, UnknownUnit)
    return True


def words_and_unit(heading: str) -> tuple[str, str]:
    parts = (match for pattern in (BRACKETED, TRAILING_UNIT) if (match := pattern.fullmatch(heading)))
    words, text = next(((match[1], match[2]) for match in parts if is_known_unit(match[2])), (heading, ""))
    return words.strip(), text.strip() or _unit_within(heading)


def _unit_within(heading: str) -> str:
    """Return the unit that a group gives its columns, as in "Coal (t) Opening stock", unless anything casts doubt."""
    brackets = re.findall(r"[(\[]([^()\[\]]*)[)\]]", heading)
    if len(brackets) != 1 or not named_unit(in_any_meaning(brackets[0])):
        return ""
    rest = heading.replace(brackets[0], " ")
    has_other = SCALE.search(rest) or "%" in rest or any(map(named_unit, rest.split()))
    return "" if has_other else str(brackets[0]).strip()


def named_unit(text: str) -> Unit | None:
    """Return the unit that some letters name beyond doubt, if any."""
    try:
        return unit(text) if any(map(str.isalpha, text)) else None
    except BadValue:
        return None


class Vocabulary:
    def __init__(self, fields: Sequence[Field], options: Options, is_unit: Callable[[str], bool]) -> None:
        self.is_unit = is_unit
        self.numeric = {field.key for field in fields if field.kind}
        self._keys = {folded_heading(name): field.key for field in fields for name in field.aliases}
        self._keys |= {folded_heading(field.key): field.key for field in fields}
        self.channels = {field.key: field for field in fields if field.is_channel}
        channels = self.channels.values()
        self._channel_keys = {folded_heading(name): field.key for field in channels for name in field.aliases}
        self._channel_keys |= {folded_heading(key): key for key in self.channels}
        self._channel_keys.pop("", None)
        self._keys |= self._channel_keys
        self._keys |= {
            f"{name}{suffix}": f"{key} unit"
            for name, key in self._keys.items()
            if key in self.numeric
            for suffix in ("unit", "units")
            if f"{name}{suffix}" not in self._channel_keys
        }
        self.per_fuel = {field.key + suffix for field in fields if field.per_fuel for suffix in ("", " unit")}
        self._local_fuels = set(map(folded_fuel, options.fuels))
        self.meaning, self.splits = cache(self._meaning), cache(lambda text: list(self._splits(text)))

    def is_fuel(self, text: str) -> bool:
        return bool(text) and (names_a_fuel(text) or folded_fuel(text) in self._local_fuels)

    def _splits(self, text: str) -> Iterator[tuple[str, str]]:
        """Yield the ways to split a heading into a name and a unit, the likeliest first."""
        text = text.rstrip(":* ")
        bracketed = BRACKETED.fullmatch(text)
        if bracketed and self.is_unit(bracketed[2]):
            yield bracketed[1], bracketed[2].strip()
        yield text, "%" if text.endswith("%") else ""
        if bracketed:
            yield bracketed[1], bracketed[2].strip()
        for gap in list(re.finditer(r" in |[ _,/]+", text))[-5:]:
            rest = text[gap.end() :].strip("_")
            for spelling in (rest, rest.replace("_per_", "/").replace("_", "/")):
                if spelling and self.is_unit(spelling):
                    yield text[: gap.start()], spelling

    def _meaning(self, *parts: str) -> Meaning | None:
        """Return the meaning of a heading, or of several that stand one above the other."""
        is_too_long = any(len(part) > LONGEST_HEADING for part in parts)
        if is_too_long or sum(part.count(" ") for part in parts) > MOST_WORDS:
            return None
        if key := self._channel_keys.get(folded_heading(" ".join(parts))):
            # A channel's label may have a unit in it.
            text = self.splits(parts[-1])[0][1]
            return Meaning(key, text if self.is_unit(text) else "")
        for split in product(*map(self.splits, parts)):
            names, units = [name for name, _ in split], [text for _, text in split if text]
            for order in (names, names[::-1]):
                found = self._named(" ".join(order))
                # "Fuel (t)" is an amount, but "Date (dd/mm)" is still a date.
                if found and found.key == "fuel" and units and self.is_unit(units[-1]) and self.per_fuel:
                    found = Meaning("FC")
                if found and len(set(units)) < 2 and self._may_have(found, units, parts):
                    return replace(found, unit=units[0] if units else "")
        return None

    def _may_have(self, meaning: Meaning, units: Sequence[str], parts: Sequence[str]) -> bool:
        # To a laboratory, "FC %" is fixed carbon. And "% of time" is a share, not a time.
        if any("%" in part for part in parts) and (meaning.key == "FC" or meaning.key in TIME_KEYS):
            return False
        return meaning.key in self.numeric or not units or any(BRACKETED.fullmatch(part) for part in parts)

    def _named(self, name: str) -> Meaning | None:
        every = [(word, word.casefold().replace("₂", "2")) for word in re.findall(r"[^\W_]+", name)]
        for words in dict.fromkeys((tuple(every), tuple(pair for pair in every if pair[1] not in FILLERS))):
            written, plain = [word for word, _ in words], [word for _, word in words]
            if key := self._keys.get("".join(plain)):
                return Meaning(key)
            for cut in range(len(words) if self.per_fuel else 0, 0, -1):
                for fuel, rest in ((written[:cut], plain[cut:]), (written[-cut:], plain[:-cut])):
                    key = self._keys.get("".join(rest)) if rest else "FC"
                    if key and key in self.per_fuel and self.is_fuel(" ".join(fuel)):
                        return Meaning(key, fuel=" ".join(fuel))
        return None
