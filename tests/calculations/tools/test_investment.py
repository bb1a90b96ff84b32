import subprocess

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.common.sources import Source
from calculations.common.units import Measure
from calculations.graph.discounting import present_value, rates_of_return
from calculations.graph.quantity import in_order, stated
from calculations.inputs.assessment_records import Alternative, Finance
from calculations.rendering.mathml import Equation
from calculations.tools.investment import Appraisal, Terms
from tests.support import program

HERE = Source("entry")
TERMS = Terms("USD", stated(0.1, "i", "Discount rate", "%", HERE), "MWh", years=0)


def of_flows(*flows):
    columns = {"investment": [max(0, -flow) for flow in flows], "revenue": [max(0, flow) for flow in flows]}
    return Appraisal(
        Alternative("A", cash_flows={part: money(column) for part, column in columns.items()}), TERMS
    )


def money(amounts):
    return tuple(Measure(amount, "", HERE) for amount in amounts)


def planned(building, running, **values):
    inputs = {
        key: money(value)
        if isinstance(value, list)
        else Measure(*(value if isinstance(value, tuple) else (value, "")), HERE)
        for key, value in values.items()
    }
    technology = {"efficiency": inputs.pop("efficiency"), "building_years": building, "lifetime": running}
    return Appraisal(Alternative("A", **technology, finance=Finance(**inputs)), TERMS)


# 8,760 MWh from 87,600 GJ in a year
PLANT = {"capacity": (2, "MW"), "load_factor": (50, "%"), "efficiency": (36, "%")}


def full_plan():
    return planned(
        2, 3, **PLANT, investment=800, construction=150, installation=50, grant=100, fuel_price=1, fuel_growth=0.1,
        fixed_cost=40, variable_cost=1, cost_growth=0.5, tariff=20, subsidy=7, non_market=-3, residual_value=200,
    )  # fmt: skip


def test_parameters_become_yearly_flows():
    yearly = [175_200 + 4 - 87_600 * 1.1**n - 8800 * 1.5**n for n in range(3)]
    assert list(full_plan().net.value) == pytest.approx([-450, -450, yearly[0], yearly[1], yearly[2] + 200])


def test_the_last_price_of_a_path_holds_on():
    plan = planned(1, 3, **PLANT, investment=0, fuel_prices=[1, 2])
    assert list(plan.columns["fuel"].value) == pytest.approx([0, 87_600, 175_200, 175_200])


def test_the_levelised_cost_is_less_subsidy_and_residual_value_but_not_less_sales():
    plan = planned(1, 1, **PLANT, investment=1000, subsidy=110, residual_value=220, tariff=99)
    assert float(plan.figure("levelised-cost")) == pytest.approx(700 / (8_760_000 / 1.1))


@pytest.mark.parametrize(
    ("flows", "words"),
    [
        ((-100, 230, -132), "not unique: 10 %, 20 %"),
        ((-100, -5), "loses money at every"),
        ((100, -300, 250), "gains money at every"),
        ((0, 0), "no money flows"),
    ],
)
def test_an_irr_that_is_missing_or_not_unique_is_undefined_and_says_why(flows, words):
    appraisal = of_flows(*flows)
    assert np.isnan(float(appraisal.figure("irr")))
    assert words in appraisal.irr_note()


@given(st.floats(-0.5, 2), st.lists(st.floats(1, 1e9), min_size=1, max_size=60))
def test_the_rate_that_prices_an_investment_is_its_only_irr(rate, income):
    price = sum(flow / (1 + rate) ** year for year, flow in enumerate(income, start=1))
    assert rates_of_return(np.array([-price, *income])) == [pytest.approx(rate, abs=1e-7)]
    assert present_value(np.array([0, *income]), rate) == pytest.approx(price)


def test_every_step_can_be_typeset():
    plan = full_plan()
    nodes = [node for node in in_order([plan.figure("npv"), plan.figure("irr")]) if node.op == "named"]
    lines = "".join(f"{Equation(node, 2).in_symbols()}{Equation(node, 2).in_values()}" for node in nodes)
    assert all(markup in lines for markup in ("<msup>", "<mi>NPV</mi>", "<mi>IRR</mi>"))


def test_npv_and_irr_agree_with_libreoffice(tmp_path):
    soffice = program("soffice")
    appraisals = [
        of_flows(-1000, 300, 400, 500),
        of_flows(-1000, 300, 300, 300),
        of_flows(-5e8, -7e8, *[1.6e8] * 30),
        of_flows(-100, 60, -20, 90, 15),
        planned(
            3, 25, **PLANT, investment=1e6, fuel_price=2, fuel_growth=0.02, tariff=45, residual_value=1e5
        ),
    ]
    book = openpyxl.Workbook()
    for row, appraisal in enumerate(appraisals, start=1):
        last = f"{openpyxl.utils.get_column_letter(2 + appraisal.years)}{row}"
        book.active.append(
            [f"=C{row}+NPV(0.1,D{row}:{last})", f"=IRR(C{row}:{last})", *map(float, appraisal.net.value)]
        )
    book.save(tmp_path / "flows.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "out"]
    subprocess.run([*command, tmp_path / "flows.xlsx"], check=True, capture_output=True, timeout=180)
    theirs = openpyxl.load_workbook(tmp_path / "out" / "flows.xlsx", data_only=True).active
    for appraisal, (npv, irr) in zip(appraisals, theirs.iter_rows(max_col=2, values_only=True), strict=True):
        assert float(appraisal.figure("npv")) == pytest.approx(npv, rel=1e-9)
        assert float(appraisal.figure("irr")) == pytest.approx(irr, abs=1e-9)
