"""Equations as the reports write them. The values are worked by hand."""

import math
import re

import pytest

from calculations import calculate
from calculations.common.sources import Source
from calculations.engine.apportioning import remainder
from calculations.engine.ledger import whole_credits
from calculations.graph.quantity import maximum, named, power, ratio, stated, where
from calculations.rendering.notation import Atom, Brackets, Cases, Fraction, Power, Sum, Symbol, wrapped
from calculations.rendering.written_equations import WrittenEquation

A, B, C, D = (
    stated(value, name, name, "", Source("entry"))
    for name, value in zip("abcd", (1200, 3, -4, 7.9), strict=True)
)


def text(line):
    def of(part):
        match part:
            case Atom(words, kind):
                return f" {words} " if kind == "sign" else words
            case Symbol(base, subscript):
                return base + (subscript and f"_{subscript}")
            case Fraction(top, bottom):
                return f"[{text(top)} over {text(bottom)}]"
            case Power(base, exponent):
                return f"{text(base)}^{text(exponent)}"
            case Sum(index, body):
                return f"Σ{index} {text(body)}"
            case Brackets(body, marks):
                return marks[0] + text(body) + marks[1]
            case Cases(rows):
                return " | ".join(f"{text(value)} {text(condition)}" for value, condition in rows)

    return "".join(map(of, line))


@pytest.mark.parametrize(
    ("body", "in_symbols", "in_values", "said"),
    [
        ((A + B) / C, "[a + b over c]", "[1,200 + 3 over (−4)] =", ""),
        (A / (B + D) / B, "[a over (b + d) × b]", "[1,200 over (3 + 7.9) × 3] =", ""),
        (A - (B - C), "a − (b − c)", "1,200 − (3 − (−4)) =", ""),
        ((A + A) * B, "Σi a_i × b", "(1,200 + 1,200) × 3 =", ""),
        (power(1 + A, B), "(1 + a)^b", "(1 + 1,200)^3 =", ""),
        ((A - 0) * (0 + B), "a × b", "1,200 × 3 =", ""),
        (0 - A, "0 − a", "0 − 1,200 =", ""),
        (maximum(A, A, A, A, B) * B, "max(a_i; b) × b", "1,200 × 3 =", ""),
        (maximum(A, B), "max(a; b)", "max(1,200; 3) =", ""),
        (where(A > B, A + B, C), "a + b if a > b | c otherwise", "1,200 + 3 =", ""),
        (ratio(A, B), "[a over b]", "[1,200 over 3] =", "If b is not above zero, the result is not defined."),
        (
            where(C > 0, A, A + B) * B,
            "(a + b) × b",
            "(1,200 + 3) × 3 =",
            "This applies because c is not above zero.",
        ),
        (
            maximum(0, B - A),
            "b − a",
            "3 − 1,200, which is below zero, so η_BL =",
            "A result below zero counts as zero.",
        ),
        (
            whole_credits(D, B).operands[0],
            "d − b",
            "7 − 3 =",
            "d is rounded down to a whole number. A result below zero counts as zero.",
        ),
        (
            remainder(D).operands[0],
            "d − ⌊d⌋",
            "7.9 − ⌊7.9⌋ =",
            "The brackets ⌊ ⌋ round down to a whole number.",
        ),
    ],
)
def test_the_formula_its_values_and_its_guards(body, in_symbols, in_values, said):
    equation = WrittenEquation(named(body, "eta_BL", "Label", "", "Equation 1"))
    assert text(equation.in_symbols) == f"η_BL = {in_symbols}"
    assert text(equation.in_values("result")) == f"η_BL = {in_values} result"
    assert " ".join(map(text, equation.sentences)) == said


def test_a_case_that_does_not_apply_is_known():
    equation = WrittenEquation(named(where(A > B, where(B > A, C, D), B), "x", "Label", "", "Equation 1"))
    assert text(equation.in_symbols) == "x = c if a > b and b > a | d else if a > b | b otherwise"
    assert text(equation.in_values("7.9")) == "x = d = 7.9" and equation.other_cases == {C}


def test_a_long_line_breaks_between_its_terms():
    line = WrittenEquation(named(A * B + A * D - B * D, "x", "Label", "", "Equation 1")).in_symbols
    assert [text(part).strip() for part in wrapped(line, 12)] == ["x = a × b", "+ a × d", "− b × d"]


def by_hand(working):
    """Work out the printed figures, as a reader with a calculator would."""
    signs = {"−": "-", "×": "*", ",": "", ";": ",", "^": "**", "[": "((", " over ": ")/(", "]": "))"}
    signs |= {"⌊": "floor(", "⌋": ")"}
    printed = re.sub(r"([\d.,]+)\s%", r"(\1/100)", working)
    return eval(
        re.sub("|".join(map(re.escape, signs)), lambda sign: signs[sign[0]], printed), vars(math).copy()
    )


def assert_workings_hold(nodes):
    checked = 0
    for node in (node for node in nodes if node.name and node.operands and not node.rows):
        _, *steps, _ = text(WrittenEquation(node).in_values("")).split(" = ")
        if (
            steps
            and re.match(r"[\d(\[⌊]|min|max", steps[0])
            and not re.search("undefined|below zero", steps[0])
        ):
            largest = max(abs(float(term)) for term in (node, *WrittenEquation(node).terms) if not term.rows)
            assert by_hand(steps[0]) == pytest.approx(float(node), rel=1e-6, abs=largest * 1e-7), steps
            checked += 1
    assert checked > 20


@pytest.mark.parametrize("fixture", ["example", "switch", "acid"])
def test_every_printed_working_gives_its_result(request, fixture):
    assert_workings_hold(calculate(request.getfixturevalue(fixture).read()).trace().nodes)
