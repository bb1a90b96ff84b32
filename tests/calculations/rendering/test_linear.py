import pytest

from calculations.common.sources import Source
from calculations.graph.quantity import maximum, named, power, stated, where
from calculations.rendering.linear import linear
from calculations.rendering.mathml import Equation

A, B, C = (
    stated(value, name, name, "", Source("entry")) for name, value in (("a", 1200), ("b", 3), ("c", -4))
)


def text(mathml):
    marks = {"": "{}", "sub": "_{{{}}}", "sup": "^{{{}}}"}
    return "".join(marks[style].format(words) for words, style in linear(mathml))


@pytest.mark.parametrize(
    ("body", "in_symbols", "in_values"),
    [
        ((A + B) / C, "(a + b) / c", "(1,200 + 3) / (−4)"),
        (A / (B * C), "a / (b × c)", "1,200 / (3 × (−4))"),
        (A / (B / C), "a / (b / c)", "1,200 / (3 / (−4))"),
        (A / B * C, "(a / b) × c", "(1,200 / 3) × (−4)"),
        (A * B / C, "a × b / c", "1,200 × 3 / (−4)"),
        (A - (B - C), "a − (b − c)", "1,200 − (3 − (−4))"),
        ((A + A) * B, "Σ(a) × b", "(1,200 + 1,200) × 3"),
        (power(1 + A, B), "(1 + a)^{b}", "(1 + 1,200)^{3}"),
        (maximum(A, B), "max(a; b)", "max(1,200; 3)"),
        (where(A > B, A + B, 0) / B, "(a + b if a > b, otherwise 0) / b", "(1,200 + 3) / 3"),
    ],
)
def test_a_line_keeps_the_order_of_operations(body, in_symbols, in_values):
    equation = Equation(named(body, "eta_BL", "Label", "", "Equation 1"))
    assert text(equation.in_symbols()) == f"η_{{BL}} = {in_symbols}"
    assert text(equation.in_values()) == f"η_{{BL}} = {in_values}"
