import math
from itertools import product

import numpy as np
import pytest

from calculations.common.periods import Span
from calculations.common.sources import Place, Source
from calculations.common.units import Measure
from calculations.graph.quantity import (
    equation,
    given_column,
    maximum,
    minimum,
    ratio,
    scope,
    stated,
    stated_column,
    sum_rows,
    where,
)
from calculations.graph.rows import Rows
from calculations.graph.trace import Trace

SOURCE = Source("cell", place=Place("a.csv", row=2, column=28))


def number(value):
    return stated(value, "x", "A number", "t", SOURCE)


def column(*values):
    rows = Rows("Rows", tuple(map(str, values)))
    return given_column([Measure(value, "kt", SOURCE) for value in values], rows, "FC", "Fuel", "t")


@equation("y", "t", source="equation 7")
def doubled(x):
    """Twice as much.

    A note
    on two lines.
    """
    return 2 * x


def test_an_if_on_a_quantity_raises():
    with pytest.raises(TypeError, match="where"):
        bool(number(1) > 0)


def test_a_condition_keeps_the_branch_that_it_did_not_take():
    taken, other = number(3), number(4)
    chosen = where(taken > 0, taken, other)
    assert float(chosen) == 3
    assert other in Trace([chosen]).nodes


def test_nothing_to_divide_by_is_undefined_and_spreads():
    undefined = ratio(number(0), number(0))
    assert math.isnan(float(minimum(undefined, 5) + 1))
    assert math.isnan(float(where(undefined > 0, 1, 2)))
    assert float(where(number(0) > 0, undefined, 0)) == 0


def test_an_equation_takes_its_label_from_the_docstring_and_its_scope_from_the_caller():
    with scope(Span.year(2013)):
        y = doubled(number(4))
    assert (float(y), y.name.label, y.name.scope.span) == (8, "Twice as much", Span.year(2013))
    assert (y.sources[0].text, y.sources[0].note) == ("equation 7", "A note on two lines.")


def test_a_column_is_one_node_however_long():
    total = sum_rows(doubled(column(*range(1, 1001))), [(0, 1), (2, 0.5)])
    assert float(total) == 2000 + 3000
    assert len(Trace([total]).nodes) == 5


def test_columns_of_different_tables_do_not_combine():
    with pytest.raises(ValueError, match="different rows"):
        column(1, 2) + column(3, 4)


def test_a_stored_trace_keeps_values_sources_and_numbers():
    fuel = column(1, 2)
    root = ratio(sum_rows(doubled(fuel), [(1, 0.25)]), number(0))
    trace = Trace([root])
    loaded = Trace.from_bytes(trace.to_bytes())
    assert [node.op for node in loaded.nodes] == [node.op for node in trace.nodes]
    assert math.isnan(float(loaded.nodes[trace.number(root)]))
    again = loaded.nodes[trace.number(fuel)]
    assert (again.at(1), str(again.source_at(1)), again.source_at(1).written) == (
        2000,
        "a.csv, cell AB2",
        "2 kt",
    )


def test_a_long_chain_needs_no_recursion():
    total = number(0)
    for _ in range(5000):
        total = total + 1
    assert float(Trace.from_bytes(Trace([total]).to_bytes()).nodes[-1]) == 5000


@pytest.mark.parametrize(
    "operation",
    [
        minimum,
        maximum,
        lambda a, b: a / b,
        lambda a, b: a > b,
        lambda a, b: a <= b,
        lambda a, b: where(a, b, 7),
    ],
)
def test_a_single_number_is_treated_as_a_row_of_a_column_is(operation):
    for left, right in product((-1.5, 0.0, 2.0, math.nan), repeat=2):
        rows = stated_column(np.array([left]), Rows("Rows", ("only",)), "x", "A column", "t", SOURCE)
        assert float(operation(number(left), number(right))) == pytest.approx(
            operation(rows, right).at(0), nan_ok=True
        )
