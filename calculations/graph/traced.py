"""Results that hold quantities, as plain values or with links into their trace."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from calculations.common.checks import Check
from calculations.graph.quantity import Quantity
from calculations.graph.trace import Trace, json_number


class Traced(ABC):
    checks: tuple[Check, ...]

    @abstractmethod
    def _outline(self) -> dict[str, Any]:
        """The summary, with quantities anywhere in it."""

    def _exhibits(self) -> list[Mapping[str, Any]]:
        """Long lists that are kept apart from the summary."""
        return []

    @property
    def has_errors(self) -> bool:
        return any(check.level == "error" for check in self.checks)

    def as_dict(self) -> dict[str, Any]:
        """The result in plain values, as `--json` prints it."""
        return _replaced(self._outline(), _is_quantity, _plain)

    def trace(self) -> Trace:
        """The graph behind every figure of the result."""
        return Trace(_quantities([self._outline(), self._exhibits()]))

    def linked(self, trace: Trace) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        """The summary and the exhibits, with every figure's number in the trace."""

        def link(quantity: Quantity) -> dict[str, Any]:
            unit = quantity.name.unit if quantity.name else ""
            return {"value": _plain(quantity), "unit": unit, "node": trace.number(quantity)}

        return _replaced(self._outline(), _is_quantity, link), _replaced(self._exhibits(), _is_quantity, link)


def unlinked(summary: dict[str, Any]) -> dict[str, Any]:
    """`as_dict()` from the summary that `linked()` made."""
    return _replaced(summary, lambda item: isinstance(item, dict) and "node" in item, _linked_value)


def _linked_value(figure: dict[str, Any]) -> float | None:
    return figure["value"]


def _is_quantity(item: Any) -> bool:
    return isinstance(item, Quantity)


def _plain(quantity: Quantity) -> float | None:
    value = json_number(float(quantity))
    is_count = quantity.name and quantity.name.unit in ("credits", "plants")
    return int(value) if is_count and value is not None else value


def _replaced(item: Any, matches: Callable[[Any], bool], replacement: Callable[[Any], Any]) -> Any:
    if matches(item):
        return replacement(item)
    if isinstance(item, Mapping):
        return {key: _replaced(value, matches, replacement) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [_replaced(value, matches, replacement) for value in item]
    return item


def _quantities(item: Any) -> Iterator[Quantity]:
    if isinstance(item, Quantity):
        yield item
    elif isinstance(item, Mapping | list | tuple):
        for value in item.values() if isinstance(item, Mapping) else item:
            yield from _quantities(value)
