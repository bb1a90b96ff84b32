"""A node of the graph is rendered as a spreadsheet's formula, or as the same formula in symbols.

An undefined value is an error in the cell. Both spread to whatever uses them, except from the branch of a
condition that is not taken.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from calculations.common.formatting import exact
from calculations.common.sources import column_letters
from calculations.graph.quantity import BY_ROW, Quantity
from calculations.rendering.workbook.graph import name_of, named_operands
from calculations.rendering.workbook.layout import SUBTOTALS, Cell

COMPARISON, SUM, PRODUCT, ATOM = range(4)
INFIX = {
    "add": ("+", SUM),
    "subtract": ("-", SUM),
    "multiply": ("*", PRODUCT),
    "divide": ("/", PRODUCT),
    "greater": (">", COMPARISON),
    "at_most": ("<=", COMPARISON),
}
FUNCTIONS = {"minimum": "MIN", "maximum": "MAX", "floor": "INT", "round": "ROUND", "power": "POWER"}
RANGE_FUNCTIONS = {"sum": "SUM", "mean": "AVERAGE", "highest": "MAX", "deviation": "STDEV"}
COLUMN_WORDS = {**RANGE_FUNCTIONS, "sum_rows": "SUM", "sum_groups": "SUM", "mean_within": "AVERAGE_WITHIN"}
PRINTED = {"+": " + ", "-": " − ", "*": " × ", "/": " / ", ">": " > ", "<=": " ≤ ", ",": ", "}
# These operations take any number of operands. Each function gives the value of a part of them.
FOLDS: dict[str, Callable[[list[float]], float]] = {"add": sum, "minimum": min, "maximum": max}
# Excel allows 8,192 characters, 255 arguments and 64 levels. A formula has at most four parts this long.
LONGEST_PART, MOST_ARGUMENTS, DEEPEST = 2000, 255, 50
# A formula for this row has a mark in the place of the row's number. No sheet's name holds the mark.
ANY_ROW, ROW_MARK = -1, "\0"


class Term(NamedTuple):
    text: str
    value: float
    binding: int = ATOM
    depth: int = 0

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def address(cell: Cell, *, fixed: bool = True, rows: int = 1) -> str:
    mark = "$" * fixed
    letters = f"{mark}{column_letters(cell.column + 1)}{mark}"
    return f"'{cell.sheet}'!{letters}{cell.row + 1}" + (f":{letters}{cell.row + rows}" if rows > 1 else "")


def _number(value: float) -> Term:
    if not math.isfinite(value):
        return Term("NA()", value)
    return Term(exact(value).upper(), value, SUM if value < 0 else ATOM)


def _share_of(term: Term, share: float) -> Term:
    """Multiply a term by a share. It is written as a fraction of days, which says more than its decimals."""
    if share == 1:
        return term
    days = Fraction(share).limit_denominator(1000)
    factor = f"({days})" if days.denominator > 1 and float(days) == share else _number(share).within(ATOM)
    return Term(f"{term.text}*{factor}", term.value * share, PRODUCT, term.depth)


class Formulas:
    def __init__(self, cells: Mapping[Quantity, Cell], first_subtotal_row: int) -> None:
        self._cells, self._first_subtotal_row = cells, first_subtotal_row
        # These are the parts of formulas that would be too long for one cell.
        self.subtotals: list[Term] = []

    def of(self, node: Quantity, row: int = 0) -> str:
        """Return the cell of a named node, or the formula of an unnamed one."""
        return self._term(node, row).text

    def of_rows(self, column: Quantity, rows: range) -> list[str]:
        """Return a calculated column's formulas, as they stand on its own sheet."""
        [body], (sheet, first, _) = column.operands, self._cells[column]
        own_sheet, subtotals = f"'{sheet}'!", len(self.subtotals)
        if _is_alike_in_every_row(body):
            parts = self.of(body, ANY_ROW).replace(own_sheet, "").split(ROW_MARK)
            if len(self.subtotals) == subtotals:
                return [str(first + row + 1).join(parts) for row in rows]
            # The formula is too long for one cell, so each row needs subtotals of its own.
            del self.subtotals[subtotals:]
        return [self.of(body, row).replace(own_sheet, "") for row in rows]

    def _reference(self, node: Quantity, row: int, count: int = 1) -> str:
        sheet, first, column = self._cells[node]
        if node.rows and row == ANY_ROW:
            return f"'{sheet}'!{column_letters(column + 1)}{ROW_MARK}"
        cell = Cell(sheet, first + row if node.rows else first, column)
        return address(cell, fixed=not node.rows or count > 1, rows=count)

    def _term(self, node: Quantity, row: int, *, is_test: bool = False) -> Term:
        value = node.at(row)
        if node.name:
            return Term(self._reference(node, row), value)
        if node.op == "constant":
            return _number(value)
        if node.op == "take":
            index, share = node.shares[row]
            return _share_of(self._term(node.operands[0], index), share)
        if node.op in BY_ROW:
            return self._term(node.sum_at(row), 0)
        if node.op == "sum_rows":
            return self._folded("add", list(self._runs(node)) or [_number(0)])
        if node.extent:
            return Term(self._over_column(node), value, depth=4)
        terms = [
            self._term(operand, row, is_test=node.op == "where" and not index)
            for index, operand in enumerate(node.operands)
        ]
        term = self._folded(node.op, terms) if node.op in FOLDS else _combined(node.op, terms, value)
        if term.binding == COMPARISON and not is_test:
            # Excel's sums and minima would pass over a TRUE.
            term = Term(f"IF({term.text},1,0)", value, depth=term.depth + 1)
        return self._subtotal(term) if len(term.text) > LONGEST_PART or term.depth > DEEPEST else term

    def _folded(self, op: str, terms: Sequence[Term]) -> Term:
        groups: list[list[Term]] = [[]]
        length = 0
        for term in terms:
            length += len(term.text) + 3
            if len(groups[-1]) == MOST_ARGUMENTS or (len(groups[-1]) > 1 and length > LONGEST_PART):
                groups.append([])
                length = len(term.text)
            groups[-1].append(term)
        parts = []
        for group in groups:
            values = [term.value for term in group]
            value = math.nan if any(map(math.isnan, values)) else FOLDS[op](values)
            parts.append(_combined(op, group, value) if len(group) > 1 else group[0])
        return parts[0] if len(parts) == 1 else self._folded(op, [self._subtotal(part) for part in parts])

    def _subtotal(self, term: Term) -> Term:
        cell = Cell(SUBTOTALS, self._first_subtotal_row + len(self.subtotals), 1)
        self.subtotals.append(term)
        return Term(address(cell), term.value)

    def _runs(self, node: Quantity) -> Iterator[Term]:
        """Yield one term for each run of neighbouring rows that count with the same share."""
        [column] = node.operands
        for first, count, share in node.shares.runs:
            cells = self._reference(column, first, count)
            value = np.asarray(column.value)[first : first + count].sum()
            yield _share_of(Term(f"SUM({cells})" if count > 1 else cells, float(value)), share)

    def _over_column(self, node: Quantity) -> str:
        column, *more = node.operands
        cells = self._reference(column, 0, node.extent)
        if node.op == "mean_within":
            # Where all values are equal, rounding in their mean must not put them all out of reach.
            counts = self.within_reach(node)
            return f"IF(MAX({cells})=MIN({cells}),MAX({cells}),SUMPRODUCT({counts}*{cells})/SUMPRODUCT({counts}*1))"
        if node.op == "npv":
            # A spreadsheet's NPV discounts its first value too, but ours is that of year 0.
            rate, first = self.of(more[0]), self._reference(column, 0)
            later = f"NPV({rate},{self._reference(column, 1, node.extent - 1)})" if node.extent > 1 else "0"
            return f"({first}+{later})"
        if node.op == "irr":
            return _rate_of_return(cells, float(node))
        if node.op == "deviation" and node.extent == 1:
            return f"(0*{cells})"
        return f"{RANGE_FUNCTIONS[node.op]}({cells})"

    def within_reach(self, mean: Quantity) -> str:
        """Return the array formula that says whether each value counts in a trimmed mean."""
        column, centre, reach = mean.operands
        cells = self._reference(column, 0, mean.extent)
        return f"(ABS({cells}-{self._term(centre, 0).within(PRODUCT)})<={self._term(reach, 0).within(SUM)})"


def _is_alike_in_every_row(node: Quantity) -> bool:
    """Return whether a column's formula uses only single figures and the cells of its own row."""
    if node.name or not node.rows:
        return True
    return node.op not in ("take", *BY_ROW) and all(map(_is_alike_in_every_row, node.operands))


def _rate_of_return(cells: str, value: float) -> str:
    if math.isfinite(value):
        return f"IRR({cells},{value:.4f})"
    # A spreadsheet would pick one of several rates. There is only one if all outlays come before all gains.
    last_outlay = f"SUMPRODUCT(MAX(({cells}<0)*ROW({cells})))"
    return f"IF(SUMPRODUCT(({cells}>0)*(ROW({cells})<{last_outlay}))>0,NA(),IRR({cells}))"


def _combined(op: str, terms: Sequence[Term], value: float, *, is_printed: bool = False) -> Term:
    signs = PRINTED if is_printed else {}
    depth = max(term.depth for term in terms) + 1
    if op in INFIX:
        # Brackets keep the graph's order of operations, and with it the last digits.
        sign, binding = INFIX[op]
        first, *others = terms
        texts = [first.within(max(binding, SUM)), *(term.within(binding + 1) for term in others)]
        return Term(signs.get(sign, sign).join(texts), value, binding, depth)
    function = "IF" if op == "where" else FUNCTIONS[op]
    return Term(f"{function}({signs.get(',', ',').join(term.text for term in terms)})", value, depth=depth)


def in_symbols(node: Quantity, *, with_scopes: bool = False) -> str:
    """Return a named node's equation. `with_scopes` adds the year or plant to a symbol that occurs twice."""
    uses = Counter(name_of(term).symbol for term in {node, *named_operands(node)})

    def term(part: Quantity) -> Term:
        if name := part.name:
            is_unclear = with_scopes and name.scope and uses[name.symbol] > 1
            return Term(f"{name.symbol}[{name.scope}]" if is_unclear else name.symbol, 0)
        if part.op == "constant":
            return _number(float(part))
        terms = [term(operand) for operand in part.operands]
        if part.op == "take":
            return terms[0]
        if part.op in (*COLUMN_WORDS, *BY_ROW) or part.extent:
            function = COLUMN_WORDS.get(part.op, part.op.upper())
            return Term(f"{function}({', '.join(argument.text for argument in terms)})", 0)
        if len(terms) > 3 and len({operand.name.symbol for operand in part.operands if operand.name}) == 1:
            terms = [terms[0], Term("…", 0), terms[-1]]
        return _combined(part.op, terms, 0, is_printed=True)

    return term(node.operands[0]).text
