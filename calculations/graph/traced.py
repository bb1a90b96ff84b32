"""Turn a result that holds quantities into JSON, with plain numbers or with links into its trace."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass
from datetime import date
from typing import Any, TypeVar, cast

import msgspec

from calculations.common.checks import Check
from calculations.common.lazy import Mapped
from calculations.graph.quantity import Quantity
from calculations.graph.trace import Trace, json_number

T = TypeVar("T")
SCALARS = (str, int, float, type(None))


class Traced(ABC):
    """A result whose figures can be explained."""

    checks: tuple[Check, ...]

    @abstractmethod
    def _outline(self) -> Mapping[str, object]:
        """Return the summary. Quantities, dataclasses and structs may stand anywhere in it."""

    def _exhibits(self) -> Sequence[object]:
        """Return the long lists that are stored apart from the summary."""
        return []

    @property
    def has_errors(self) -> bool:
        return any(check.level == "error" for check in self.checks)

    def as_dict(self) -> dict[str, Any]:
        """Return the result in plain values, as `--json` prints it."""
        return plain_json(self._outline())

    def trace(self) -> Trace:
        """Return the graph behind every figure of the result."""
        return Trace(instances([self._outline(), self._exhibits()], Quantity))

    def linked(self, trace: Trace) -> tuple[dict[str, object], list[object]]:
        """Return the summary and the exhibits as they are stored, each figure with its number in the trace."""

        def link(quantity: Quantity) -> object:
            unit = quantity.name.unit if quantity.name else ""
            return {"value": _plain(quantity), "unit": unit, "node": trace.number(quantity)}

        summary = {key: _as_json(value, link) for key, value in self._outline().items()}
        return summary, [_as_json(exhibits, link) for exhibits in self._exhibits()]


def plain_json(record: object) -> dict[str, Any]:
    """Return a mapping or a record as JSON values, with a plain number for each quantity."""
    return cast(dict[str, Any], _as_json(record, _plain))


def unlinked(summary: object) -> dict[str, object]:
    """Return a stored summary with a plain number in the place of each figure, as `as_dict` has it."""
    return msgspec.convert(_unlinked(summary), dict[str, object])


def _unlinked(stored: object) -> object:
    if isinstance(stored, dict):
        return stored["value"] if "node" in stored else {key: _unlinked(item) for key, item in stored.items()}
    return list(map(_unlinked, stored)) if isinstance(stored, list) else stored


def attributes(record: object) -> dict[str, object]:
    """Return the fields of a dataclass or a struct by name. Any other value has none."""
    if isinstance(record, msgspec.Struct):
        return msgspec.structs.asdict(record)
    declared = fields(record) if is_dataclass(record) else ()
    return {field.name: getattr(record, field.name) for field in declared}


def instances(value: object, kind: type[T]) -> Iterator[T]:
    """Yield every instance of a class inside nested mappings, sequences, dataclasses and structs."""
    if isinstance(value, kind):
        yield value
        return
    members = value if isinstance(value, Mapping | list | tuple) else attributes(value)
    for member in members.values() if isinstance(members, Mapping) else members:
        if not isinstance(member, SCALARS):
            yield from instances(member, kind)


def _plain(quantity: Quantity) -> float | None:
    value = json_number(float(quantity))
    is_count = quantity.name and quantity.name.unit in ("credits", "plants")
    return int(value) if is_count and value is not None else value


def _as_json(value: object, figure: Callable[[Quantity], object]) -> object:
    if isinstance(value, SCALARS):
        return value
    if isinstance(value, Quantity):
        return figure(value)
    if isinstance(value, list | tuple | Mapped):
        return [_as_json(member, figure) for member in value]
    if isinstance(value, Mapping):
        return {key: _as_json(member, figure) for key, member in value.items()}
    if isinstance(value, msgspec.Struct):
        return {
            field.encode_name: _as_json(getattr(value, field.name), figure)
            for field in msgspec.structs.fields(value)
            if not (value.__struct_config__.omit_defaults and getattr(value, field.name) == field.default)
        }
    if is_dataclass(value):
        return _as_json(attributes(value), figure)
    return value.isoformat() if isinstance(value, date) else value
