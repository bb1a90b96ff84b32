"""One step of the graph, typeset as MathML: first in symbols, then with the values put in."""

import math
import re
from collections.abc import Callable
from html import escape

from calculations.common.formatting import precise, with_subscripts
from calculations.graph.quantity import STATISTICS, Quantity

SUM, PRODUCT = 1, 2
INFIX = {
    "add": ("+", SUM),
    "subtract": ("−", SUM),
    "multiply": ("×", PRODUCT),
    "greater": ("&gt;", 0),
    "at_most": ("≤", 0),
}
FUNCTIONS = {"minimum": "min", "maximum": "max", "floor": "floor", "round": "round"}
STATISTIC_WORDS = {
    "mean": "mean", "highest": "max", "deviation": "stdev", "mean_within": "mean", "npv": "NPV", "irr": "IRR",
}  # fmt: skip
# These read a column's rows, and so stand as one term in an equation.
OVER_ROWS = ("sum_rows", "sum_groups", "take", *STATISTICS)
GREEK = {"eta": "η", "lambda": "λ"}
MOST_TERMS_SPELT_OUT = 8
# A channel's name, such as unit_1_export, has no subscript.
NAME_IN_WORDS = re.compile(rf"(?!({'|'.join(GREEK)}|credits)_)[a-z]{{3}}[a-z0-9_]*")


def symbol_parts(symbol: str) -> tuple[str, str]:
    """A symbol's base and subscript: EF_FF_PJ is EF and "FF,PJ"."""
    if NAME_IN_WORDS.fullmatch(symbol):
        return symbol, ""
    base, *subscripts = (with_subscripts(part) for part in symbol.split("_"))
    return GREEK.get(base, base), ",".join(subscripts)


def _symbol(symbol: str) -> str:
    base, subscript = map(escape, symbol_parts(symbol))
    base = f'<mi mathvariant="normal">{base}</mi>'
    return f"<msub>{base}<mtext>{subscript}</mtext></msub>" if subscript else base


def _number(value: float, unit: str = "") -> str:
    if math.isnan(value):
        return "<mtext>undefined</mtext>"
    number = f"<mn>{precise(value, unit)}{'&nbsp;%' if unit == '%' else ''}</mn>"
    return _bracketed(number) if value < 0 else number


def _bracketed(inner: str) -> str:
    return f'<mrow><mo stretchy="false">(</mo>{inner}<mo stretchy="false">)</mo></mrow>'


def terms_of(node: Quantity) -> list[Quantity]:
    """What a named quantity is made of: the nearest named quantities, and sums over rows."""
    found: dict[Quantity, None] = {}

    def collect(operand: Quantity) -> None:
        if operand.name or operand.op in OVER_ROWS:
            found[operand] = None
        if not operand.name:
            for each in operand.operands[operand.op in OVER_ROWS :]:
                collect(each)

    for operand in node.operands:
        collect(operand)
    return list(found)


def _term_symbol(node: Quantity) -> str:
    named = node.operands[0] if node.op in OVER_ROWS else node
    return named.name.symbol if named.name else ""


class Equation:
    """The equation of a named quantity. For a column, `row` chooses the values."""

    def __init__(self, node: Quantity, row: int | None = None) -> None:
        assert node.name
        self._node, self._name, self._row = node, node.name, row
        self._symbols = [node.name.symbol, *map(_term_symbol, terms_of(node))]

    def in_symbols(self) -> str:
        return self._line(self._render(self._node.operands[0], self._term_in_symbols, values=False))

    def in_values(self) -> str:
        """Empty where the values would only repeat the result."""
        body = self._render(self._node.operands[0], self._term_in_values, values=True)
        return "" if body == _number(self._node.at(self._row), self._name.unit) else self._line(body)

    def _line(self, body: str) -> str:
        return f'<math displaystyle="true">{_symbol(self._name.symbol)}<mo>=</mo>{body}</math>'

    def _term_in_symbols(self, node: Quantity) -> str:
        column = _symbol(_term_symbol(node))
        if node.op == "take":
            share = node.shares[self._row or 0][1]
            return column if share == 1 else f"{column}<mo>×</mo>{_number(share, '%')}"
        if node.op in ("sum_rows", "sum_groups", "sum"):
            return f'<mrow><mo largeop="false">∑</mo>{column}</mrow>'
        if node.op == "mean_within":
            centre, reach = (
                self._render(operand, self._term_in_symbols, values=False) for operand in node.operands[1:]
            )
            column += f'<mtext class="condition">&ensp;within&ensp;</mtext>{centre}<mo>±</mo>{reach}'
        if node.op == "npv":
            column += f"<mo>,</mo>{self._render(node.operands[1], self._term_in_symbols, values=False)}"
        if node.op in STATISTICS:
            return f"<mrow><mi>{STATISTIC_WORDS[node.op]}</mi>{_bracketed(column)}</mrow>"
        assert node.name
        # The same symbol twice, as in a difference of two year-to-date figures, needs its period.
        needs_scope = node.name.scope and self._symbols.count(node.name.symbol) > 1
        scope = f'<mtext class="scope">&nbsp;({escape(str(node.name.scope))})</mtext>' if needs_scope else ""
        return f"<mrow>{_symbol(node.name.symbol)}{scope}</mrow>"

    def _term_in_values(self, node: Quantity) -> str:
        return _number(node.at(self._row), node.name.unit if node.name else "%" * (node.op == "irr"))

    def _render(
        self, node: Quantity, term: Callable[[Quantity], str], *, values: bool, within: int = 0
    ) -> str:
        def part(operand: Quantity, within: int = 0) -> str:
            return self._render(operand, term, values=values, within=within)

        if node.name or node.op in OVER_ROWS:
            return term(node)
        if node.op == "constant":
            return _number(float(node))
        if node.op == "divide":
            return (
                f"<mfrac><mrow>{part(node.operands[0])}</mrow><mrow>{part(node.operands[1])}</mrow></mfrac>"
            )
        if node.op == "power":
            base, exponent = part(node.operands[0], PRODUCT + 1), part(node.operands[1])
            return f"<msup><mrow>{base}</mrow><mrow>{exponent}</mrow></msup>"
        if node.op in FUNCTIONS:
            arguments = "<mo>,</mo>".join(map(part, node.operands))
            return f"<mrow><mi>{FUNCTIONS[node.op]}</mi>{_bracketed(arguments)}</mrow>"
        if node.op == "where":
            condition, then, otherwise = node.operands
            if values:
                return part(then if condition.at(self._row) else otherwise, within)
            words = '<mtext class="condition">{}</mtext>'.format
            cases = f"{part(then)}{words('&emsp;if&ensp;')}{part(condition)}"
            if otherwise.op == "where" and not within:
                second, third = otherwise.operands[1:]
                rows = (
                    cases,
                    f"{part(second)}{words('&emsp;else if&ensp;')}{part(otherwise.operands[0])}",
                    f"{part(third)}{words('&emsp;otherwise')}",
                )
                return f'<mtable class="cases">{"".join(f"<mtr><mtd>{row}</mtd></mtr>" for row in rows)}</mtable>'
            cases += f"{words(',&ensp;otherwise&ensp;')}{part(otherwise)}"
            return _bracketed(cases) if within else cases
        symbols = set(map(_term_symbol, node.operands))
        if node.op == "add" and len(symbols) == 1 and "" not in symbols:
            if not values:
                return f'<mrow><mo largeop="false">∑</mo>{_symbol(symbols.pop())}</mrow>'
            if len(node.operands) > MOST_TERMS_SPELT_OUT:
                return _number(node.at(self._row))
        sign, strength = INFIX[node.op]
        first, *others = node.operands
        rest = (part(other, strength + (node.op == "subtract")) for other in others)
        text = f"<mo>{sign}</mo>".join([part(first, strength), *rest])
        return _bracketed(text) if strength < within else text
