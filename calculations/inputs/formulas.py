"""Formulas that make a monitored value from channels. They are parsed into a tree, and never run as code."""

import ast
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

from calculations.common.formatting import day_text
from calculations.common.periods import DAY, Span
from calculations.common.problems import BadValue, quoted, suggestion
from calculations.common.sources import Source
from calculations.common.units import ENERGY, GJ_PER_MWH, POWER, SHARE, Measure, unit
from calculations.graph.quantity import Quantity, constant, maximum, minimum
from calculations.inputs.parameters import LARGEST

LONGEST_FORMULA = 1000
MOST_TERMS = 100
ALWAYS = Span(date.min, date.max - DAY)
NAME = r"[A-Za-z][A-Za-z0-9_]*"
FUNCTIONS = {"min": minimum, "max": maximum}
SIGNS: dict[type[ast.operator], str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
PRINTED_SIGNS = str.maketrans({"×": "*", "÷": "/", "−": "-", "–": "-"})
GRAMMAR = "A formula has channels, numbers with a decimal point, + - * /, brackets, min(…) and max(…)."


@dataclass(frozen=True)
class Term:
    """A channel's name, a number, or a sign or function with its operands."""

    text: str
    value: str | float
    operands: tuple["Term", ...] = ()

    def channels(self) -> Iterator[str]:
        if not self.operands and isinstance(self.value, str):
            yield self.value
        for operand in self.operands:
            yield from operand.channels()


@dataclass(frozen=True)
class Formula:
    # A monitored symbol, or a fuel as meters name it.
    subject: str
    term: Term
    # The unit of the result.
    unit: str
    source: Source
    # The days on which it holds.
    span: Span = ALWAYS
    # For a fuel: its density, if it is measured by volume; net or gross, if it is measured as energy.
    density: Measure | None = None
    basis: str = ""

    @property
    def channels(self) -> list[str]:
        return list(dict.fromkeys(self.term.channels()))

    @property
    def days_text(self) -> str:
        """The days on which the formula holds, in words. The text is empty if it always holds."""
        first = f"from {day_text(self.span.start)}" if self.span.start > ALWAYS.start else ""
        last = f"until {day_text(self.span.end)}" if self.span.end < ALWAYS.end else ""
        return f"{first} {last}".strip()

    @property
    def description(self) -> str:
        density = f"density {self.density}" if self.density else ""
        details = (self.days_text, density, f"{self.basis} energy" if self.basis else "")
        return ", ".join(filter(None, (self.term.text, *details)))


def parse_formula(text: str) -> Term:
    text = " ".join(text.translate(PRINTED_SIGNS).removeprefix("=").split())
    if stray := re.search(r"[^\w .,()+*/-]", text, re.ASCII):
        raise BadValue(f"{quoted(stray[0])} cannot stand in a formula. {GRAMMAR}")
    if len(re.findall(r"[-+*/(,]", text)) > MOST_TERMS:
        raise BadValue(f"A formula can have at most {MOST_TERMS} signs and brackets.")
    # The prefix lets a channel have a name that Python keeps for itself, such as "import".
    code = re.sub(rf"\b{NAME}", r"_\g<0>", text)
    try:
        return _term(ast.parse(code, mode="eval").body, code)
    except SyntaxError:
        raise BadValue(f"{quoted(text)} is not a complete formula. {GRAMMAR}") from None


def _term(node: ast.expr, code: str) -> Term:
    text = re.sub(rf"\b_({NAME})", r"\1", ast.get_source_segment(code, node) or "")
    match node:
        case ast.Name():
            return Term(text, text)
        case ast.Constant(value=int() | float() as number) if re.fullmatch(r"[\d.eE+-]+", text):
            if number > LARGEST:
                raise BadValue(f"{quoted(text)} is not a number that we can work with.")
            return Term(text, float(number))
        case ast.UnaryOp(op=ast.USub() | ast.UAdd()):
            sign = "-" if isinstance(node.op, ast.USub) else "+"
            return Term(text, sign, (Term("0", 0.0), _term(node.operand, code)))
        case ast.BinOp() if type(node.op) in SIGNS:
            return Term(text, SIGNS[type(node.op)], (_term(node.left, code), _term(node.right, code)))
        case ast.Call(func=ast.Name(id=name), args=[_, _, *_]) if name[1:].lower() in FUNCTIONS:
            if not node.keywords:
                return Term(text, name[1:].lower(), tuple(_term(argument, code) for argument in node.args))
    raise BadValue(f"We cannot read {quoted(text)}. {GRAMMAR}")


@dataclass(frozen=True)
class _Scale:
    """A unit as the powers of the base units, and its size in them."""

    powers: frozenset[tuple[str, int]] = frozenset()
    size: float = 1

    @classmethod
    def of(cls, name: str) -> "_Scale":
        found = unit(name)
        top, _, bottom = found.dimension.partition("/")
        # The graph holds a share as a number from 0 to 1, whether or not it was written in per cent.
        size = 1 if found.dimension == SHARE else found.size
        return cls(size=size).times(cls._of_base(top)).times(cls._of_base(bottom), -1)

    @classmethod
    def _of_base(cls, dimension: str) -> "_Scale":
        if dimension == POWER:
            return cls(frozenset({(ENERGY, 1), ("h", -1)}), GJ_PER_MWH)
        return cls() if dimension in (SHARE, "") else cls(frozenset({(dimension, 1)}))

    def times(self, other: "_Scale", power: int = 1) -> "_Scale":
        powers = Counter(dict(self.powers))
        powers.update({base: count * power for base, count in other.powers})
        kept = frozenset((base, count) for base, count in powers.items() if count)
        return _Scale(kept, self.size * other.size**power)

    def __str__(self) -> str:
        words = {ENERGY: "energy", "t": "mass", "h": "time"}
        powers = [(words.get(base, base), count) for base, count in sorted(self.powers)]
        above = " × ".join(word for word, count in powers for _ in range(count))
        below = " × ".join(word for word, count in powers for _ in range(-count))
        return (above or "a plain number") + (f" per {below}" if below else "")


def _converted(value: Quantity, scale: _Scale, target: _Scale) -> Quantity:
    factor = float(f"{scale.size / target.size:.15g}")
    return value if math.isclose(factor, 1) else value * factor


def _evaluate(
    term: Term, values: Mapping[str, Quantity], units: Mapping[str, str]
) -> tuple[Quantity, _Scale]:
    if isinstance(term.value, float):
        return constant(term.value), _Scale()
    if not term.operands:
        return values[term.value], _Scale.of(units[term.value])
    parts = [_evaluate(operand, values, units) for operand in term.operands]
    if term.value in ("*", "/"):
        (left, left_scale), (right, right_scale) = parts
        if term.value == "*":
            return left * right, left_scale.times(right_scale)
        return left / right, left_scale.times(right_scale, -1)
    # Nothing is nothing in any unit, so `max(0, …)` needs none.
    sized = [(part, scale) for part, (_, scale) in zip(term.operands, parts, strict=True) if part.value != 0]
    first, common = sized[0] if sized else (term, _Scale())
    for other, scale in sized:
        if scale.powers != common.powers:
            raise BadValue(
                f"The units do not agree in {quoted(term.text)}: {quoted(first.text)} is {common}, but "
                f"{quoted(other.text)} is {scale}."
            )
    operands = [
        value if operand.value == 0 else _converted(value, scale, common)
        for operand, (value, scale) in zip(term.operands, parts, strict=True)
    ]
    if term.value in FUNCTIONS:
        return FUNCTIONS[term.value](*operands), common
    return operands[0] + operands[1] if term.value == "+" else operands[0] - operands[1], common


def result_unit(term: Term, units: Mapping[str, str], accepted: tuple[str, ...]) -> str:
    """Check a formula against its channels' units, and return the first of `accepted` that fits its result."""
    names = list(term.channels())
    if not names:
        raise BadValue("The formula uses no channel. A fixed value belongs in the monitoring data.")
    for name in names:
        if name not in units:
            raise BadValue(f"There is no channel {quoted(name)}.{suggestion(name, units)}")
    _, scale = _evaluate(term, dict.fromkeys(names, constant(1)), units)
    for name in accepted:
        if _Scale.of(name).powers == scale.powers:
            return name
    examples = " or ".join(name or "a plain number" for name in accepted[:4])
    raise BadValue(f"{quoted(term.text)} gives {scale}, but the result must be in a unit such as {examples}.")


def evaluate(formula: Formula, values: Mapping[str, Quantity], units: Mapping[str, str]) -> Quantity:
    """Return the formula's result in its own unit, from each channel's column in that channel's unit."""
    return _converted(*_evaluate(formula.term, values, units), _Scale.of(formula.unit))
