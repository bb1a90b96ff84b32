"""Input that this version refuses and an earlier release accepted.

New input is refused as any other bad input is. What the portal has stored or exported must still open, so there the
same fault becomes an error check, which keeps the result from being submitted.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from calculations.common.checks import Check, FixLocation, error
from calculations.common.formatting import exact
from calculations.common.problems import BadValue, InputError, Problem, Problems, Question
from calculations.common.units import Measure
from calculations.inputs.parameters import Number, Parameter, Schedule
from calculations.inputs.project import Project

CODE = "no-longer-accepted"
# It is None while new input is read.
_tolerated: ContextVar[list[Check] | None] = ContextVar("tolerated", default=None)


@contextmanager
def reading_input(*, is_stored: bool) -> Iterator[list[Check]]:
    """Collect the error checks that `refuse_if_new` makes inside the block."""
    checks: list[Check] = []
    token = _tolerated.set(checks if is_stored else None)
    try:
        yield checks
    finally:
        _tolerated.reset(token)


def is_exported(document: Mapping[str, object]) -> bool:
    """Return whether the portal wrote a project file. Every export names its default factors."""
    return "factors_version" in document


def is_new_input() -> bool:
    return _tolerated.get() is None


def refuse_if_new(place: object, cause: str, fix_at: FixLocation, question: Question | None = None) -> None:
    """Raise `InputError` for new input. For stored input, note an error check and let the caller go on."""
    checks = _tolerated.get()
    if checks is None:
        raise InputError(Problem(str(place), cause, question))
    check = error(CODE, f"{place}: {cause} An earlier version accepted this.", fix_at)
    if check not in checks:
        checks.append(check)


@dataclass(frozen=True, kw_only=True)
class NarrowedNumber(Number):
    """A parameter whose range has been narrowed. `at_least` and `at_most` stay as they were released."""

    # The lowest and the highest value that is accepted now, in the first of `units`.
    accepted: tuple[float, float]
    # A whole sentence that says why.
    reason: str = ""

    def check_accepted(self, measure: Measure) -> None:
        unit, (lowest, highest) = self.units[0], self.accepted
        if not lowest <= measure.to(unit) <= highest:
            limits = f"from {exact(lowest)} to {exact(highest)} {unit}".strip()
            raise BadValue(f"{measure} is outside the possible range, {limits}. {self.reason}".strip())


def check_accepted(parameter: Parameter, value: object) -> None:
    """Raise `BadValue` if a parameter's parsed value is outside its narrowed range."""
    kind = getattr(parameter.kind, "each", parameter.kind)
    if isinstance(kind, NarrowedNumber):
        for measure in _measures(value):
            kind.check_accepted(measure)


def _measures(value: object) -> Iterator[Measure]:
    if isinstance(value, Measure):
        yield value
    elif isinstance(value, Schedule | dict | tuple):
        parts = value.steps if isinstance(value, Schedule) else value
        for part in parts.values() if isinstance(parts, dict) else parts:
            yield from _measures(part)


def refuse_narrowed_parameters(project: Project, declared: tuple[Parameter, ...], place: str) -> None:
    problems = Problems()
    for index, period in enumerate(project.crediting_periods):
        for parameter in declared:
            where = f"{place}, crediting period {index + 1}, {parameter.symbol}"
            with problems.at(where):
                try:
                    check_accepted(parameter, period.parameters.get(parameter.symbol))
                except BadValue as fault:
                    refuse_if_new(where, str(fault), FixLocation("parameters", index, parameter.symbol))
    problems.raise_any()
