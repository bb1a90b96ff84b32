"""A line of mathematics is a tuple of typed parts, which each writer of documents sets in its own way."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Atom:
    """A number, a sign or a few words."""

    text: str
    kind: Literal["number", "sign", "words"]


@dataclass(frozen=True)
class Symbol:
    base: str
    subscript: str = ""


@dataclass(frozen=True)
class Fraction:
    top: "Line"
    bottom: "Line"


@dataclass(frozen=True)
class Power:
    base: "Line"
    exponent: "Line"


@dataclass(frozen=True)
class Sum:
    index: str
    body: "Line"


@dataclass(frozen=True)
class Brackets:
    body: "Line"
    marks: Literal["()", "⌊⌋"] = "()"


@dataclass(frozen=True)
class Cases:
    """Each row is a value and the condition under which it holds."""

    rows: tuple[tuple["Line", "Line"], ...]


Part = Atom | Symbol | Fraction | Power | Sum | Brackets | Cases
Line = tuple[Part, ...]
EQUALS = Atom("=", "sign")


def words(text: str) -> Atom:
    return Atom(text, "words")


def length(line: Line) -> float:
    """Estimate a line's width, in digits."""
    return sum(map(_length, line))


def _length(part: Part) -> float:
    match part:
        case Atom(text, kind):
            return 2.6 if kind == "sign" else len(text)
        case Symbol(base, subscript):
            return 1.45 * len(base) + 0.9 * len(subscript)
        case Fraction(top, bottom):
            return max(length(top), length(bottom)) + 1
        case Power(base, exponent):
            return length(base) + 0.7 * length(exponent)
        case Sum(_, body) | Brackets(body):
            return length(body) + 3
        case Cases(rows):
            return max(length(value) + length(condition) for value, condition in rows) + 5


def wrapped(line: Line, width: float) -> list[Line]:
    """Break a line before its signs, and before a multiplication only where a product is too long by itself."""

    def pieces(parts: Line, signs: str) -> list[Line]:
        starts = [
            at for at, part in enumerate(parts) if at > 1 and isinstance(part, Atom) and part.text in signs
        ]
        return [parts[start:end] for start, end in zip([0, *starts], [*starts, len(parts)], strict=True)]

    lines: list[Line] = [()]
    for term in pieces(line, "=+−"):
        for piece in pieces(term, "×") if length(term) > width else [term]:
            if lines[-1] and length(lines[-1]) + length(piece) > width:
                lines.append(())
            lines[-1] += piece
    return lines
