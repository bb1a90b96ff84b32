import importlib
import inspect
import pkgutil
from collections.abc import Iterable, Sequence
from types import NoneType
from typing import Annotated, get_args, get_origin

import pytest

import calculations
from calculations import calculate, read_project
from calculations.common.sources import Source
from calculations.graph.input_units import GJ, MWh, Tonnes
from calculations.graph.quantity import equation, in_order, stated
from tests.calculations.graph_units import UnitError, check_unit
from tests.support import EXAMPLES


def equations():
    for module in pkgutil.walk_packages(calculations.__path__, "calculations."):
        for function in vars(importlib.import_module(module.name)).values():
            is_equation = inspect.isfunction(function) and function.__code__.co_name == "evaluate"
            if is_equation and hasattr(function, "__wrapped__") and function.__module__ == module.name:
                yield pytest.param(function, id=f"{module.name.split('.', 2)[2]}.{function.__name__}")


def example_of(annotation):
    """Return an argument with the declared unit. An input that declares none has no example, and fails."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return stated(2, "x", "An input", arguments[1], Source("entry"))
    if origin in (Iterable, Sequence):
        return [example_of(arguments[0]) for _ in range(3)]
    if origin is tuple:
        return tuple(map(example_of, arguments))
    return example_of(arguments[0]) if NoneType in arguments else {int: 1, float: 0.5}[annotation]


def check_equation(function):
    parameters = inspect.signature(function).parameters.values()
    check_unit(function(*(example_of(parameter.annotation) for parameter in parameters)))


EQUATIONS = list(equations())


def test_every_equation_in_the_source_is_found():
    sources = (path.read_text() for path in (EXAMPLES.parent / "calculations").rglob("*.py"))
    assert len(EQUATIONS) == sum(text.count("\n@equation(") for text in sources) > 100


@pytest.mark.parametrize("function", EQUATIONS)
def test_an_equation_gives_its_unit_from_those_of_its_inputs(function):
    check_equation(function)


@pytest.mark.parametrize("example", sorted(path.name for path in EXAMPLES.glob("*-by-hand")))
def test_the_models_pass_the_units_that_the_equations_need(example):
    result = calculate(read_project(EXAMPLES / example))
    roots = [value for row in (*result.years, *result.monitoring_periods) for value in row.values.values()]
    calculated = [node for node in in_order(roots) if node.op == "named"]
    assert len(calculated) > 30
    for node in calculated:
        check_unit(node)


@equation("x", "t", source="A wrong equation")
def energy_plus_mass(EG: MWh, PE: Tonnes):
    return EG + PE


@equation("x", "%", source="A wrong equation")
def efficiency_without_conversion(EG: MWh, energy: GJ):
    return EG / energy


@pytest.mark.parametrize("function", [energy_plus_mass, efficiency_without_conversion])
def test_a_wrong_dimension_is_found(function):
    with pytest.raises(UnitError):
        check_equation(function)


@pytest.mark.parametrize("number", [2, 2.0])
def test_comparing_a_quantity_with_a_number_raises(number):
    quantity = example_of(Tonnes)
    for compare in (lambda: quantity == number, lambda: number == quantity, lambda: quantity != number):
        with pytest.raises(TypeError):
            compare()
    assert {quantity: 1}[quantity] == 1
