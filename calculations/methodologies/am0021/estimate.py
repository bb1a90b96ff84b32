"""AM0021's ex ante estimate: a yearly amount stands in for the inlet's series."""

from calculations.assessment.estimate_rules import EstimateRules, ExpectedDays
from calculations.assessment.fields import expected, optional
from calculations.common.periods import Span
from calculations.defaults import CATEGORIES, Fuel
from calculations.graph.input_units import Tonnes
from calculations.graph.quantity import Quantity, equation
from calculations.inputs.parameters import (
    FuelName,
    Monitored,
    Number,
    ParameterValues,
    Schedule,
    optional_value,
)
from calculations.inputs.project import FuelRow
from calculations.methodologies.am0021.model import Model

MASS = Number(("t", "kt"))
SHARE = Number(("%",), at_most=1)
STEAM = Number(("t",))
STEAM_FACTOR = Number(("t/t",))
OR_ZERO = "Enter 0 for none."
INLET = Monitored("Q_N2O_inlet", "N2O that reaches the unit", MASS, "Equation 8")


@equation("Q_N2O_m", "t N2O", source="AM0021, equation 8")
def expected_n2o(inlet: Tonnes) -> Quantity:
    """N2O expected at the inlet."""
    return inlet


class ExpectedModel(Model):
    def _inlet(self, span: Span) -> Quantity:
        return expected_n2o(self.data.amount(INLET.symbol, span))


def _fuel_burnt(days: ExpectedDays) -> FuelRow | None:
    FC, fuel = days.amount("FC"), optional_value(days.values, "fuel", Fuel)
    return FuelRow(days.span, fuel, {"FC": FC}, FC.source, basis="net") if fuel else None


def _problems(values: ParameterValues) -> dict[str, str]:
    FC = optional_value(values, "FC", Schedule)
    is_unnamed = FC and "fuel" not in values and any(amount.number for amount in FC.measures)
    return {"fuel": "Say which fuel is burnt."} if is_unnamed else {}


ESTIMATE = EstimateRules(
    (
        expected("P_AdOH", "Adipic acid produced in a year", MASS),
        expected(
            "Q_HNO3_cons", "Nitric acid consumed in a year", MASS, "As 100 % nitric acid, like the next four."
        ),
        expected("Q_HNO3_ww", "Nitrate in waste water in a year", MASS),
        expected("Q_HNO3_byp", "Nitrate in by-products in a year", MASS),
        expected("Q_HNO3_AdOH", "Nitrate in the product in a year", MASS),
        expected("Q_NOx", "NOx in the off-gas in a year", MASS),
        expected("R", "N2O share", SHARE, "Of N2O and nitrogen together, by moles."),
        expected(INLET.symbol, f"{INLET.label} in a year", MASS),
        expected("T_open", "Time with the bypass open", SHARE),
        expected("Q_GE", "Exhaust gas in a year", MASS),
        expected("C_N2O_GE", "N2O in the exhaust gas", Number(("t/t", "mg/kg"), at_most=1), "By mass."),
        expected("Q_steam", "Steam produced in a year", STEAM, OR_ZERO),
        expected("EF_steam", "CO2 factor of that steam", STEAM_FACTOR),
        expected("Q_St_c", "Steam bought in a year", STEAM, OR_ZERO),
        expected("EF_St_c", "CO2 factor of the steam bought", STEAM_FACTOR),
        expected("EC", "Electricity consumed in a year", Number(("MWh", "GWh")), OR_ZERO),
        expected("Q_NH3", "Ammonia used in a year", MASS, OR_ZERO),
        expected("FC", "Fuel burnt in a year", Number(("GJ", "TJ")), f"As net energy. {OR_ZERO}"),
        optional("fuel", "Kind of fuel", FuelName(CATEGORIES)),
    ),
    output="P_AdOH",
    output_unit="t",
    fuel_burnt=_fuel_burnt,
    problems=_problems,
    monitored=(INLET,),
    model=ExpectedModel,
)
