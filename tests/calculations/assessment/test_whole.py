import json
import random

import pytest

from calculations import InputError, calculate
from calculations.rendering.workbook import workbook_bytes
from tests.assessments import assessed, sourced
from tests.calculations.rendering import office
from tests.support import checks

ODD_VALUES = (0, -1, 1e15, "0 %", "100 %", "text", "", True, [], [1], {}, {"value": 1}, float("nan"))


def test_libreoffice_recalculates_an_assessed_workbook_to_our_figures(example, switch, acid, tmp_path):
    assessed(example)["alternatives"][0] |= {"building_years": 3, "lifetime": 25, "fuel_growth": "2 %"}
    for alternative in assessed(switch)["alternatives"][:2]:
        alternative["tariff"] = 80
    assessment = assessed(acid)
    assessment["analysis"] |= {"indicator": "irr", "years": 10}
    assessment["alternatives"][0]["income"] = sourced(250)
    books = {
        project.document["methodology"]: workbook_bytes(calculate(project.read()))
        for project in (example, switch, acid)
    }
    formulas = b"".join(xml for book in books.values() for xml in office.members(book).values())
    assert all(function in formulas for function in (b"NPV(", b"IRR(", b"POWER("))
    for name, theirs in office.recalculated(books, tmp_path).items():
        assert office.departures(office.values(books[name]), office.values(theirs)) == {}, name


def places(table):
    for key, value in table.items() if isinstance(table, dict) else enumerate(table):
        yield table, key
        if isinstance(value, dict | list) and key != "declarations":
            yield from places(value)


@pytest.mark.parametrize("fixture", ["example", "switch", "acid"])
def test_a_damaged_assessment_is_refused_or_leaves_the_actual_figures_alone(request, fixture):
    example, dice, outcomes = request.getfixturevalue(fixture), random.Random(fixture), set()
    actual = example.result()["totals"]["ER"]
    for _ in range(50):
        table, key = dice.choice(list(places(assessed(example))))
        if dice.random() < 0.5:
            del table[key]
        else:
            table[key] = dice.choice(ODD_VALUES)
        try:
            result = json.loads(json.dumps(example.result(), allow_nan=False))
        except InputError as error:
            outcomes.add("refused" if "assessment" in str(error) else str(error))
        else:
            outcomes.add("read")
            assert (result["totals"]["ER"], checks(result, "error")) == (actual, [])
    assert outcomes == {"refused", "read"}
