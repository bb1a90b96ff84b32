"""A report writes an equation as an auditor would: the formula that applies, with its guards said in words.

The explanation pages show every operation of the graph. Here a guard against zero, a floor of zero and the rounding
of credits leave the formula, and become sentences below it.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from calculations.common.formatting import precise
from calculations.graph.quantity import Name, Quantity
from calculations.graph.scopes import Scope
from calculations.rendering.mathml import (
    INFIX,
    MOST_TERMS_SPELT_OUT,
    OVER_ROWS,
    PRODUCT,
    STATISTIC_WORDS,
    symbol_parts,
)
from calculations.rendering.notation import (
    EQUALS,
    Atom,
    Brackets,
    Cases,
    Fraction,
    Line,
    Part,
    Power,
    Sum,
    Symbol,
    length,
    words,
)

FUNCTIONS = {"minimum": "min", "maximum": "max"}
# Rounding to so many decimals only keeps the last digits of a sum from deciding a credit.
UNSEEN_DECIMALS = 6
MOST_ARGUMENTS = 4
INDEXES = ("i", "j", "h")
LOOKING_BACK = {
    "previous": "“previous” takes the value of the year before.",
    "running_sum": "“cumulative” adds up the years so far.",
    "running_highest": "“peak” takes the highest value so far.",
}
SIGNS = {"greater": "above zero", "at_most": "zero or less"}
MIRRORED_SIGNS = {"greater": "below zero", "at_most": "zero or more"}
# A branch is a value with the conditions that lead to it.
Branch = tuple[Quantity, tuple[Quantity, ...]]


def symbol_of(name: str) -> Symbol:
    base, subscript = symbol_parts(name)
    # CO₂ has a subscript already, which another one joins.
    return (
        Symbol(base[:-1], f"2,{subscript}") if subscript and base.endswith("₂") else Symbol(base, subscript)
    )


def scope_text(scope: Scope) -> str:
    """Name a scope. The dated values of a year's first day go without saying."""
    is_usual = scope.span and scope.values_from == scope.span.start
    return str(Scope(scope.subject, scope.span, None if is_usual else scope.values_from, scope.is_unlimited))


def _joined(sign: Atom, lines: Iterable[Line]) -> Line:
    return tuple(part for line in lines for part in (sign, *line))[1:]


def _call(function: str, arguments: Iterable[Line]) -> Line:
    # Numbers have commas of their own, so semicolons separate a function's arguments.
    return words(function), Brackets(_joined(words("; "), arguments))


def _number(value: float, unit: str = "") -> Line:
    if math.isnan(value):
        return (words("undefined"),)
    number = Atom(precise(value, unit) + "\N{NO-BREAK SPACE}%" * (unit == "%"), "number")
    return (Brackets((number,)) if value < 0 else number,)


def _is_zero(node: Quantity) -> bool:
    return node.op == "constant" and float(node) == 0


def _unrounded(node: Quantity) -> Quantity:
    is_unseen = node.op == "round" and float(node.operands[1]) >= UNSEEN_DECIMALS
    return node.operands[0] if is_unseen else node


class WrittenEquation:
    """This is the equation of a named quantity, with the sentences and the legend that go with it."""

    def __init__(self, node: Quantity) -> None:
        assert node.name
        self._node, self._name = node, node.name
        self.sentences: list[Line] = []
        # These are the named quantities that the formula or its sentences mention, by their symbols.
        self.legend: dict[Symbol, list[Name]] = {}
        self.terms: dict[Quantity, None] = {}
        # These terms stand for a case that does not apply.
        self.other_cases: set[Quantity] = set()
        self._with_values = self._has_floor = False
        self._body = self._without_floor(node.operands[0])
        # The first pass finds the terms, and so the symbols that stand for two different periods.
        self._repeated: set[str] = set()
        self._line(self._body)
        symbols = [node.name.symbol, *(term.name.symbol for term in self.terms if term.name)]
        self._repeated = {symbol for symbol in symbols if symbols.count(symbol) > 1}
        self.in_symbols: Line = (symbol_of(node.name.symbol), EQUALS, *self._line(self._body))
        if self._has_floor:
            self._say(words("A result below zero counts as zero."))

    def _without_floor(self, body: Quantity) -> Quantity:
        if body.op == "maximum" and len(body.operands) == 2 and _is_zero(body.operands[0]):
            self._has_floor = True
            return body.operands[1]
        return body

    def in_values(self, result: str) -> Line:
        """Return the working, which ends in `result`: the value with its unit."""
        self._with_values = True
        worked = self._line(self._body)
        self._with_values = False
        if self._has_floor and float(self._body) < 0:
            end: Line = (words(", which is below zero, so "), symbol_of(self._name.symbol), EQUALS)
        elif len(worked) == 1 and (
            isinstance(worked[0], Atom) or worked == _number(float(self._node), self._name.unit)
        ):
            worked, end = (), ()
        else:
            end = (EQUALS,)
        return symbol_of(self._name.symbol), EQUALS, *worked, *end, Atom(result, "number")

    def _say(self, *sentence: Part) -> None:
        if not self._with_values and sentence not in self.sentences:
            self.sentences.append(sentence)

    def _mention(self, node: Quantity, index: str = "") -> Symbol:
        assert node.name
        symbol = symbol_of("_".join(filter(None, (node.name.symbol, index))))
        self.terms[node] = None
        self.legend.setdefault(symbol, []).append(node.name)
        return symbol

    def _term(self, node: Quantity) -> Line:
        if node.name:
            symbol = self._mention(node)
            if node.name.symbol in self._repeated and (scope := scope_text(node.name.scope)):
                return (Symbol(symbol.base, ", ".join(filter(None, (symbol.subscript, scope)))),)
            return (symbol,)
        column, *more = node.operands
        if node.op in STATISTIC_WORDS:
            values, arguments = (self._mention(column),), list(map(self._line, more))
            if node.op in LOOKING_BACK:
                self._say(words(LOOKING_BACK[node.op]))
            if node.op == "mean_within":
                return _call("mean", [(*values, words(" within "), *_joined(Atom("±", "sign"), arguments))])
            return _call(STATISTIC_WORDS[node.op], [values, *arguments])
        if node.op == "take":
            return *self._weight(node, "i"), self._mention(column)
        # Within a longer formula, a sum sign over one value would read as if several were added up.
        if node is not self._body and len(node.shares.parts) == 1 and not self._weight(node, "i"):
            return (self._mention(column),)
        return self._sum([column], node)

    def _weight(self, node: Quantity, index: str) -> Line:
        if (node.shares.parts == 1).all():
            return ()
        self._say(weight := Symbol("w", index), words(f" is the share with which value {index} counts."))
        return weight, Atom("×", "sign")

    def _sum(self, terms: Sequence[Quantity], node: Quantity) -> Line:
        names = [term.name for term in terms if term.name]
        own = names[0].symbol.rpartition("_")[2]
        is_indexed = own in INDEXES and own != names[0].symbol
        over_years = len(names) > 1 and all(name.scope.is_plain_span for name in names)
        index = own if is_indexed else "y" if over_years else "i"
        symbols = [self._mention(term, "" if is_indexed else index) for term in terms]
        return (Sum(index, (*self._weight(node, index), symbols[0])),)

    def _extreme(self, node: Quantity) -> Line:
        """Write a minimum or a maximum. One of many terms would not fit a line, so an index stands for them."""
        symbols = [operand.name.symbol for operand in node.operands if operand.name]
        if len(symbols) < len(node.operands) or len(symbols) <= MOST_ARGUMENTS:
            return _call(FUNCTIONS[node.op], map(self._line, node.operands))
        if self._with_values:
            return _number(node.at(None))
        terms = zip(node.operands, symbols, strict=True)
        indexed = [(self._mention(term, "i" * (symbols.count(symbol) > 1)),) for term, symbol in terms]
        return _call(FUNCTIONS[node.op], dict.fromkeys(indexed))

    def _guard(self, node: Quantity, within: int) -> Line | None:
        """Return the branch that a comparison with zero has taken, and say why. Return None for other conditions."""
        condition, then, otherwise = node.operands
        outcomes = np.unique(np.asarray(condition.value) != 0)
        if condition.op not in SIGNS or not any(map(_is_zero, condition.operands)) or len(outcomes) != 1:
            return None
        left, right = condition.operands
        tested, state = (
            (left, SIGNS[condition.op]) if _is_zero(right) else (right, MIRRORED_SIGNS[condition.op])
        )
        taken = self._line(then if outcomes[0] else otherwise, within)
        subject, is_whole = self._line(tested), node is self._body
        if not outcomes[0]:
            self._say(words("This applies because "), *subject, words(f" is not {state}."))
        elif otherwise.op != "constant":
            self._say(words("This applies because "), *subject, words(f" is {state}."))
        else:
            value = "not defined" if math.isnan(float(otherwise)) else precise(float(otherwise))
            outcome = f" is not {state}, {'the result' if is_whole else 'the term with it'} is {value}."
            self._say(words("If "), *subject, words(outcome))
        return taken

    def _branches(self, node: Quantity, tests: tuple[Quantity, ...] = ()) -> list[Branch]:
        """Return the cases of nested conditions in one list. The first whose tests all hold applies."""
        if node.op != "where":
            return [(node, tests)]
        condition, then, otherwise = node.operands
        return [*self._branches(then, (*tests, condition)), *self._branches(otherwise, tests)]

    def _cases(self, node: Quantity, within: int) -> Line:
        branches = self._branches(node)
        taken = next(value for value, tests in branches if all(np.all(test.value) for test in tests))
        if self._with_values:
            if taken.name and node is self._body:
                return (symbol_of(taken.name.symbol),)
            return self._line(taken, within)
        values = [self._line(value) for value, _ in branches]
        # A case that a condition also tests, as in "a if a > b", is needed all the same.
        tested = {operand for _, tests in branches for test in tests for operand in test.operands}
        self.other_cases |= {value for value, _ in branches if value is not taken and not node.rows} - tested
        rows: list[tuple[Line, Line]] = []
        for value, (_, tests) in zip(values, branches, strict=True):
            condition = words("else if " if rows else "if "), *_joined(words(" and "), map(self._line, tests))
            rows.append((value, condition if tests else (words("otherwise"),)))
        cases = (Cases(tuple(rows)),)
        return (Brackets(cases),) if within else cases

    def _rounded(self, node: Quantity, within: int) -> Line:
        operand = _unrounded(node.operands[0])
        if node.op == "round":
            if _unrounded(node) is node:
                self._say(words(f"It is rounded to {float(node.operands[1]):.0f} decimals."))
            return self._line(operand, within)
        # In x − floor(x), leaving out the rounding would read as x − x.
        if operand.name and _mentions(self._body, operand) == 1:
            self._say(*self._term(operand), words(" is rounded down to a whole number."))
            return _number(node.at(None)) if self._with_values else self._term(operand)
        self._say(words("The brackets ⌊ ⌋ round down to a whole number."))
        return (Brackets(self._line(operand), "⌊⌋"),)

    def _line(self, node: Quantity, within: int = 0) -> Line:
        """Write any node. It gets brackets if it binds less tightly than `within`."""
        if node.name or node.op in OVER_ROWS:
            if self._with_values:
                return _number(node.at(None), node.name.unit if node.name else "%" * (node.op == "irr"))
            line = self._term(node)
            return (Brackets(line),) if within > PRODUCT and len(line) > 1 else line
        if node.op == "constant":
            return _number(float(node))
        first, *others = node.operands
        if node.op == "divide":
            if first.op != "divide":
                return (Fraction(self._line(first), self._line(others[0])),)
            # a / b / c is one fraction, over b × c.
            top, divisors = self._line(first.operands[0]), (first.operands[1], others[0])
            return (
                Fraction(top, _joined(Atom("×", "sign"), (self._line(part, PRODUCT) for part in divisors))),
            )
        if node.op == "power":
            return (Power(self._line(first, PRODUCT + 1), self._line(others[0])),)
        if node.op in FUNCTIONS:
            return self._extreme(node)
        if node.op in ("floor", "round"):
            return self._rounded(node, within)
        if node.op == "where":
            return self._guard(node, within) or self._cases(node, within)
        # A term that is always zero, such as the credits before the first period, goes without saying.
        kept = [operand for operand in node.operands if not _is_zero(operand)]
        if len(kept) == 1 and (node.op == "add" or (node.op == "subtract" and kept[0] is first)):
            return self._line(kept[0], within)
        symbols = {operand.name and operand.name.symbol for operand in node.operands}
        if node.op == "add" and len(symbols) == 1 and None not in symbols:
            if not self._with_values:
                return self._sum(node.operands, node)
            if len(node.operands) > MOST_TERMS_SPELT_OUT:
                return _number(node.at(None))
        if node.op == "add" and all(operand.op == "sum_rows" for operand in node.operands):
            columns = [operand.operands[0] for operand in node.operands]
            if not self._with_values and len({column.name and column.name.symbol for column in columns}) == 1:
                return max(
                    (self._sum(operand.operands[:1], operand) for operand in node.operands), key=length
                )
        sign, strength = INFIX[node.op]
        rest = (self._line(operand, strength + (node.op == "subtract")) for operand in others)
        line = _joined(Atom(sign, "sign"), [self._line(first, strength), *rest])
        return (Brackets(line),) if strength < within else line


def _mentions(node: Quantity, term: Quantity) -> int:
    return int(node is term) if node.name else sum(_mentions(operand, term) for operand in node.operands)
