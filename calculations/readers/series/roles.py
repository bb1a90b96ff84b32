"""Declare the roles that a column or a tag of a series can have, and choose those that feed one stream."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

from calculations.common.checks import FixLocation
from calculations.common.problems import Problems, Question, quoted
from calculations.common.sources import Place
from calculations.inputs.hours import STATUS_WORDS, Stream
from calculations.inputs.parameters import Number
from calculations.inputs.refusals import refuse_if_new
from calculations.readers.settings.options import IGNORE
from calculations.readers.values.headings import Field

MEASURED = {"NCG": ("concentration",), "VSG": ("flow", "gas flow"), "T": ("temperature",), "P": ("pressure",)}
# These roles belong to the whole row. All others may name a stream, as in "bypass VSG".
ROW_LABELS = {
    "time": "Time, with or without its date",
    "date": "Date",
    "hour": "Hour of the day",
    "minute": "Minute of the hour",
    "tag": "Name of the row's tag",
    "value": "Value of the row's tag",
    "value unit": "Unit of the row's tag",
}
STREAM_LABELS = {
    "NCG": "{gas} concentration",
    "VSG": "Gas flow",
    "T": "Temperature",
    "P": "Pressure",
    "status": "Status",
    "NCG status": "Quality of the concentration",
    "VSG status": "Quality of the flow",
    "T status": "Quality of the temperature",
    "P status": "Quality of the pressure",
    "basis": "Wet or dry",
    "NCG basis": "Wet or dry, of the concentration",
    "VSG basis": "Wet or dry, of the flow",
}
QUALITY_NAMES = ("quality", "data quality", "quality flag", "QC")
STATUS_NAMES = ("state", "flag", "status flag", "valid", "validity", *QUALITY_NAMES)
STATUS_NAME = re.compile(r"(?i)status|quality|(?<![a-z])(state|flags?|(in)?valid(ity)?)(?![a-z])")
SHORT_STATUS_NAME = re.compile(
    r"(?i)(?<![a-z])(stat|sts|qual|qlty|qc|q|mode|run|running|trip|health)(?![a-z])"
)
STATUS_HINTS = {*STATUS_WORDS, "on", "run", "running", "stop", "stopped", "shutdown", "true", "false"}
# A flag that is on or off, and the qualities of OPC.
STATUS_CODES = ({"0", "1"}, {"192"}, {"0", "192"})
MOST_STATUS_CODES = 12
ANY_NUMBER = Number(("",))


def _fields(streams: Sequence[Stream]) -> Iterator[Field]:
    measured = MEASURED | {"NCG": (*MEASURED["NCG"], f"{streams[0].gas.formula} concentration")}
    yield Field("time", ("timestamp", "datetime", "date and time"))
    yield Field("date")
    yield Field("hour", ("hr", "hour of day"))
    yield Field("minute")
    yield Field("tag", ("tag name",))
    yield Field("value", (), ANY_NUMBER)
    yield Field("value unit", ("unit", "units", "UoM", "engineering units"))
    shared = [Field(key, names, ANY_NUMBER) for key, names in measured.items()]
    shared += [Field("status", STATUS_NAMES), Field("basis"), Field("NCG basis"), Field("VSG basis")]
    for key, names in measured.items():
        own = (f"{name} {word}" for name in (key, *names) for word in ("status", "quality", "flag", "QC"))
        shared.append(Field(f"{key} status", tuple(own)))
    for field in shared:
        yield field
        for stream in (stream.key for stream in streams):
            aliases = (*(f"{stream} {name}" for name in field.aliases), f"{field.key} {stream}")
            yield Field(f"{stream} {field.key}", aliases, field.kind)


@dataclass(frozen=True)
class Role:
    key: str
    # Without a stream, the role holds for every stream that the file feeds.
    stream: str = ""

    @classmethod
    def named(cls, field: str) -> "Role | None":
        """Return the role of a field's key, such as "bypass VSG". A column of units has none."""
        if field in ROW_LABELS or field in STREAM_LABELS:
            return cls(field)
        stream, _, key = field.partition(" ")
        return cls(key, stream) if key in STREAM_LABELS else None

    def __str__(self) -> str:
        return f"{self.stream} {self.key}".strip()

    @property
    def is_status(self) -> bool:
        return self.key.endswith("status")


@dataclass(frozen=True)
class Signal:
    """A column, or a tag of a long file, with what we know of it."""

    # The setting that maps it, "columns" or "tags", and its name there.
    setting: str
    name: str
    # The column's index, or the tag's number in the order in which the tags appear.
    index: int
    # The heading's cell, or the first cell with the tag.
    place: Place
    role: Role | None = None
    unit: str = ""
    # The unit that the file itself gives. A setting may state another.
    own_unit: str = ""
    is_ignored: bool = False
    samples: tuple[str, ...] = ()

    @property
    def noun(self) -> str:
        return self.setting.removesuffix("s")

    @property
    def is_unknown(self) -> bool:
        return not self.role and not self.is_ignored

    @property
    def is_concentration_status(self) -> bool:
        return bool(self.role and self.role.key == "NCG status")

    @property
    def looks_like_a_status(self) -> bool:
        values = {sample.casefold() for sample in self.samples}
        if len(values) > MOST_STATUS_CODES:
            return False
        is_named_so = STATUS_NAME.search(self.name) or SHORT_STATUS_NAME.search(self.name)
        return bool(is_named_so or values & STATUS_HINTS or values in STATUS_CODES)


class Roles:
    """All the roles that a column or a tag can have under one methodology's streams."""

    def __init__(self, streams: Sequence[Stream]) -> None:
        self._streams, self._gas, self.fields = streams, streams[0].gas, tuple(_fields(streams))
        self.inlet = next(stream.key for stream in streams if not stream.is_outlet)
        owners = ("", *(stream.key for stream in streams))
        of_streams = [Role(key, owner) for owner in owners for key in STREAM_LABELS]
        self.by_setting = {
            "columns": (*map(Role, ROW_LABELS), *of_streams),
            "tags": tuple(role for role in of_streams if not role.key.endswith("basis")),
        }

    def label(self, role: Role) -> str:
        label = ROW_LABELS.get(role.key) or STREAM_LABELS[role.key].format(gas=self._gas.label)
        return f"{label} at the {role.stream}" if role.stream else label

    def question(self, signal: Signal, likely: Iterable[str] = ()) -> Question:
        """Return the question for a signal's role. Messages quote the first choice, so the `likely` ones lead."""
        labels = {str(role): self.label(role) for role in self.by_setting[signal.setting]}
        labels[IGNORE] = f"Leave the {signal.noun} out"
        order = dict.fromkeys([*(name for name in likely if name in labels), *labels])
        choices = tuple((name, labels[name]) for name in order)
        return Question(signal.setting, f"What is {quoted(signal.name)}?", choices, signal.name)

    def streams_named(self, signals: Iterable[Signal]) -> list[str]:
        """Return the streams that have a concentration or a flow of their own."""
        named = {role.stream for signal in signals if (role := signal.role) and role.key in ("NCG", "VSG")}
        return [stream.key for stream in self._streams if stream.key in named]

    def only_one(self, signals: Sequence[Signal], problems: Problems) -> Signal:
        """Return the first of the signals that have one role, and ask about the others."""
        first, *others = signals
        example = Role("VSG", next((stream.key for stream in self._streams if stream.is_outlet), self.inlet))
        for other in others:
            cause = (
                f"{quoted(other.name)} means the same as {quoted(first.name)}. Give one of them another role, "
                f"such as {quoted(example)}, or leave it out."
            )
            # Version 0.1.0 knew fewer names, so it may have passed over this column.
            refuse_in_new_file(other.place, cause, self.question(other, [IGNORE]), problems)
        return first


def refuse_in_new_file(place: Place, cause: str, question: Question | None, problems: Problems) -> None:
    """Report a problem that release 0.1.0 passed over. A stored file still opens, and gets an error check."""
    with problems.at(place):
        refuse_if_new(place, cause, FixLocation("data"), question and replace(question, file=place.file))


@cache
def roles_of(streams: tuple[Stream, ...]) -> Roles:
    return Roles(streams)


@dataclass(frozen=True)
class StreamSignals:
    """The signals that make up one stream."""

    measured: Mapping[str, Signal]
    statuses: tuple[Signal, ...]
    bases: Mapping[str, Signal]
    # Those of NCG and VSG that the file lacks.
    missing: tuple[str, ...]


def signals_of(signals: Sequence[Signal], stream: Stream, roles: Roles, problems: Problems) -> StreamSignals:
    """Choose a stream's signals. Its own come before those that name no stream."""
    name = stream.key
    by_role: dict[Role, list[Signal]] = {}
    for signal in signals:
        if signal.role:
            by_role.setdefault(signal.role, []).append(signal)
    # A concentration and a flow without a stream are one measuring point, which only the inlet may borrow from.
    stands_apart = stream.is_outlet and {Role("VSG", name), Role("VSG")} <= by_role.keys()
    chosen: dict[str, Signal] = {}
    statuses = [*by_role.get(Role("status"), ()), *by_role.get(Role("status", name), ())]
    for key in (*MEASURED, "basis", "NCG basis", "VSG basis"):
        owner = name if Role(key, name) in by_role or (key == "NCG" and stands_apart) else ""
        if Role(key, owner) not in by_role:
            continue
        chosen[key] = roles.only_one(by_role[Role(key, owner)], problems)
        # A quality without a stream belongs to the value without one or, if there is none, to every stream's.
        owners: Collection[str] = (name,) if owner and Role(key) in by_role else (name, "")
        statuses += [signal for owner in owners for signal in by_role.get(Role(f"{key} status", owner), ())]
    # Where an outlet carries the inlet's gas, the calculation can fill in its concentration.
    can_borrow = by_role.keys() & {Role("NCG"), Role("NCG", roles.inlet), Role("VSG", name)}
    may_lack = {"NCG"} if stream.carries_inlet_gas and can_borrow else set()
    return StreamSignals(
        {key: signal for key, signal in chosen.items() if key in MEASURED},
        tuple(statuses),
        {key: signal for key, signal in chosen.items() if key not in MEASURED},
        tuple(key for key in ("NCG", "VSG") if key not in chosen and key not in may_lack),
    )
