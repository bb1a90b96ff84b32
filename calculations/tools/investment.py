"""Investment analysis: yearly cash flows, and the indicators that rank alternatives."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from calculations.common.formatting import listed, percent
from calculations.common.sources import Source
from calculations.common.units import GJ_PER_MWH, Measure
from calculations.graph.discounting import rates_of_return
from calculations.graph.quantity import Quantity, named, power, scope, stated, stated_column, statistic
from calculations.graph.rows import Rows

RULE = "Investment analysis"
HOURS_A_YEAR, KWH_PER_MWH = 8760, 1000
# The columns of a cash flow, each with its symbol and label. All are positive, but for non-market costs.
PARTS = {
    "investment": ("I", "Investment"),
    "fuel": ("C_fuel", "Fuel cost"),
    "fixed": ("C_fixed", "Fixed operating cost"),
    "variable": ("C_variable", "Variable operating cost"),
    "revenue": ("B_revenue", "Revenue"),
    "subsidy": ("B_subsidy", "Subsidies, tax incentives and aid"),
    "non_market": ("B_public", "Non-market benefits less costs"),
    "residual": ("B_residual", "Residual value"),
    "output": ("Q", "Output"),
}
COSTS = ("investment", "fuel", "fixed", "variable")
INCOME = ("revenue", "subsidy", "non_market")
BENEFITS = (*INCOME, "residual")
TIMING = Source("rule", RULE, note="Flows fall at the end of their year, and year 0 is not discounted.")


@dataclass(frozen=True)
class Indicator:
    symbol: str
    label: str
    # With "{}" for the currency.
    unit: str
    # 1 if the highest is best, −1 if the lowest is.
    sign: int
    note: str
    # The benefits that are taken off the costs, for an indicator that is a cost.
    offsets: tuple[str, ...] = ()
    per_output: bool = False


INDICATORS = {
    "levelised-cost": Indicator(
        "LCOE",
        "Levelised cost",
        "{}/kWh",
        -1,
        "Discounted costs, less subsidies and residual value, over discounted net generation.",
        ("subsidy", "non_market", "residual"),
        per_output=True,
    ),
    "npv": Indicator("NPV", "Net present value", "{}", 1, "Income from credits is left out."),
    "irr": Indicator(
        "IRR", "Internal rate of return", "%", 1, "It is undefined where no rate, or more than one, gives 0."
    ),
    "cost-benefit": Indicator("BCR", "Benefits over costs", "", 1, "Both are discounted."),
    "unit-cost": Indicator(
        "C_unit",
        "Unit cost",
        "{}/t",
        -1,
        "Discounted costs, less all income, over discounted production.",
        BENEFITS,
        per_output=True,
    ),
    "simple-cost": Indicator(
        "C_total", "Total cost", "{}", -1, "Discounted costs, less residual value.", ("residual",)
    ),
}


@dataclass(frozen=True)
class Terms:
    """What all the alternatives share."""

    currency: str
    rate: Quantity
    # MWh or t
    output_unit: str

    def unit_of(self, part: str) -> str:
        return self.output_unit if part == "output" else self.currency


def _sum(terms: Iterable[Any]) -> Any:
    """Of numbers or of quantities, with no leading 0 in the equation."""
    first, *others = [*terms] or [0.0]
    return sum(others, first)


def _net(parts: Mapping[str, Any]) -> Any:
    costs = _sum(parts[cost] for cost in COSTS if cost in parts)
    return _sum(parts[benefit] for benefit in BENEFITS if benefit in parts) - costs


def _fraction(key: str, present: Mapping[str, Any]) -> tuple[Any, Any]:
    """An indicator's numerator and denominator, from present values as numbers or as quantities."""
    indicator, costs = INDICATORS[key], _sum(present[cost] for cost in COSTS if cost in present)
    if key == "npv":
        return _net(present), None
    if key == "cost-benefit":
        return _sum(present[benefit] for benefit in BENEFITS if benefit in present), costs
    if offsets := [present[offset] for offset in indicator.offsets if offset in present]:
        costs = costs - _sum(offsets)
    if not indicator.per_output:
        return costs, None
    return costs, present["output"] * KWH_PER_MWH if key == "levelised-cost" else present["output"]


def _scaled(parts: Mapping[str, Any], varied: Iterable[str], factor: Any) -> dict[str, Any]:
    return {**parts, **{it: parts[it] * factor for it in varied if it in parts}}


class Appraisal:
    """One alternative's yearly flows, and what they are worth. `columns` has at least the investment."""

    def __init__(self, name: str, columns: Mapping[str, Quantity], terms: Terms) -> None:
        self.name, self.terms = name, terms
        self.columns = {part: columns[part] for part in PARTS if part in columns}
        rows = columns["investment"].rows
        assert rows
        self.years = rows.size
        self.net = named(_net(self.columns), "CF", "Net cash flow", terms.currency, RULE)
        with scope(name):
            self.present = {part: self._present(part) for part in self.columns}
        self._numbers = {part: float(it) for part, it in self.present.items()}
        self._flows = {part: np.asarray(it.value) for part, it in self.columns.items()}
        self._figures: dict[str, Quantity] = {}

    def _present(self, part: str) -> Quantity:
        symbol, label = PARTS[part]
        value = statistic("npv", self.columns[part], self.years, self.terms.rate)
        return named(value, f"PV_{symbol}", f"{label}, discounted", self.terms.unit_of(part), RULE)

    @property
    def has_income(self) -> bool:
        return any((self._flows[it] > 0).any() for it in INCOME if it in self._flows)

    def share_of(self, part: str) -> float:
        """A part's share of all the costs or, for a benefit, of all the benefits."""
        whole = sum(abs(self._numbers.get(it, 0)) for it in (COSTS if part in COSTS else BENEFITS))
        return abs(self._numbers.get(part, 0)) / whole if whole else 0

    def figure(self, key: str) -> Quantity:
        if key not in self._figures:
            with scope(self.name):
                self._figures[key] = self._indicator(key, self.present, self.net)
        return self._figures[key]

    def varied_figure(self, key: str, parts: Iterable[str], change: Quantity, words: str) -> Quantity:
        """An indicator with some parts changed by a share."""
        parts, net = tuple(parts), self.net
        if key == "irr":
            flows = _net(_scaled(self.columns, parts, 1 + change))
            net = named(flows, "CF_varied", f"Net cash flow: {words}", self.terms.currency, RULE)
        with scope(f"{self.name}: {words}"):
            return self._indicator(key, _scaled(self.present, parts, 1 + change), net)

    def _indicator(self, key: str, present: Mapping[str, Quantity], net: Quantity) -> Quantity:
        indicator = INDICATORS[key]
        if key == "irr":
            body = statistic("irr", net, self.years)
        else:
            top, bottom = _fraction(key, present)
            body = top if bottom is None else top / bottom
        unit = indicator.unit.format(self.terms.currency)
        return named(body, indicator.symbol, indicator.label, unit, RULE, indicator.note)

    def score(self, key: str, parts: Iterable[str] = (), change: float = 0) -> float:
        """The indicator as a rank, where more is better; NaN if it cannot rank this alternative."""
        if key == "irr":
            return self._rank_by_return(_net(_scaled(self._flows, parts, 1 + change)))
        top, bottom = _fraction(key, _scaled(self._numbers, parts, 1 + change))
        if bottom == 0:
            # To spend nothing and gain nothing is to break even.
            return math.nan if key != "cost-benefit" else math.copysign(math.inf, top) if top else 1
        return INDICATORS[key].sign * (top if bottom is None else top / bottom)

    def _rank_by_return(self, flows: Any) -> float:
        if not flows.any():
            return float(self.terms.rate)
        if not (rates := rates_of_return(flows)):
            return math.copysign(math.inf, flows.sum())
        return rates[0] if len(rates) == 1 and np.trim_zeros(flows)[0] < 0 else math.nan

    def about_return(self) -> str:
        """What is odd about the rate of return; empty if nothing is."""
        flows = np.asarray(self.net.value)
        if not flows.any():
            return "There is no IRR, because no money flows. In a ranking by IRR it earns the discount rate."
        rates = rates_of_return(flows)
        if not rates:
            outcome = "gains" if flows.sum() > 0 else "loses"
            return f"There is no IRR: it {outcome} money at every discount rate."
        if len(rates) > 1:
            return (
                f"The IRR is not unique: {listed(map(percent, rates), separator=', ')} all give an NPV of 0."
            )
        return "" if np.trim_zeros(flows)[0] < 0 else "Money comes in first, so a higher IRR is no better."


def _rows(name: str, years: int) -> Rows:
    return Rows(f"Cash flows: {name}", tuple(f"Year {year}" for year in range(years)))


def from_cash_flows(name: str, flows: Mapping[str, tuple[Measure, ...]], terms: Terms) -> Appraisal:
    """`flows` has columns of equal length, by part."""
    rows = _rows(name, len(flows["investment"]))
    columns = {
        part: stated_column(
            np.array([it.number for it in column]), rows, *PARTS[part], terms.unit_of(part), column[0].source
        )
        for part, column in flows.items()
    }
    return Appraisal(name, columns, terms)


class _Plan:
    """Yearly columns from a few parameters."""

    def __init__(
        self, name: str, values: Mapping[str, Any], building: int, running: int, terms: Terms
    ) -> None:
        self._name, self._values, self._terms = name, values, terms
        self._rows = _rows(name, building + running)
        self._age = np.arange(building + running, dtype=np.float64) - building
        self._building = self._timing((self._age < 0) / building, "k_build", "Part of the investment", "%")
        self._running = self._timing(self._age >= 0, "k_run", "In operation (1) or not (0)")
        self._last = self._timing(self._age == running - 1, "k_last", "The last year (1) or not (0)")
        self._since = self._timing(np.maximum(self._age, 0), "n", "Years since the first of operation")

    def _timing(self, values: Any, symbol: str, label: str, unit: str = "") -> Quantity:
        return stated_column(values.astype(np.float64), self._rows, symbol, label, unit, TIMING)

    def _given(self, key: str, symbol: str, label: str, unit: str = "{}") -> Quantity:
        measure: Measure = self._values[key]
        is_money = "{}" in unit
        with scope(self._name):
            value = measure.number if is_money else measure.to(unit)
            return stated(value, symbol, label, unit.format(self._terms.currency), measure.cited())

    def _total(self, *inputs: tuple[str, str, str]) -> list[Quantity]:
        return [self._given(*it) for it in inputs if it[0] in self._values]

    def _growing(self, amount: Quantity, key: str, symbol: str, what: str) -> Quantity:
        if key not in self._values:
            return amount
        return amount * power(1 + self._given(key, symbol, f"Yearly growth of {what}", "%"), self._since)

    def _fuel_price(self) -> Quantity:
        unit = f"{self._terms.currency}/GJ"
        if path := self._values.get("fuel_prices"):
            prices = np.array([it.number for it in path])[np.clip(self._age, 0, len(path) - 1).astype(int)]
            return stated_column(prices, self._rows, "p_fuel", "Fuel price", unit, path[0].source)
        price = self._given("fuel_price", "p_fuel", "Fuel price in the first year", "{}/GJ")
        return self._growing(price, "fuel_growth", "g_fuel", "the fuel price")

    def _column(self, part: str, body: Quantity) -> Quantity:
        return named(body, *PARTS[part], self._terms.unit_of(part), RULE)

    def _output(self) -> Quantity | None:
        if "output" in self._values:
            yearly = self._given("output", "Q_year", "Yearly production", "t")
        elif {"capacity", "load_factor"} <= self._values.keys():
            capacity = self._given("capacity", "CAP", "Net capacity", "MW")
            yearly = capacity * HOURS_A_YEAR * self._given("load_factor", "LF", "Load factor", "%")
        else:
            return None
        return self._column("output", yearly * self._running)

    def columns(self) -> dict[str, Quantity]:
        values, running, output = self._values, self._running, self._output()
        per_output = f"{{}}/{self._terms.output_unit}"
        outlay = self._total(
            ("investment", "I_equipment", "Investment in equipment"),
            ("construction", "I_construction", "Construction"),
            ("installation", "I_installation", "Installation"),
        )
        terms: dict[str, list[Quantity]] = {part: [] for part in PARTS}
        terms["investment"].append(_sum(outlay) * self._building)
        for part, key, symbol, label, when in (
            ("fuel", "fuel_cost", "C_fuel_year", "Fuel cost in the first year", running),
            ("fixed", "fixed_cost", "C_fixed_year", "Fixed cost in the first year", running),
            ("revenue", "income", "B_year", "Income in the first year", running),
            ("subsidy", "grant", "B_grant", "Grant towards the investment", self._building),
            ("subsidy", "subsidy", "B_subsidy_year", "Yearly subsidy", running),
            ("non_market", "non_market", "B_public_year", "Yearly non-market benefits less costs", running),
            ("residual", "residual_value", "V_residual", "Value at the end", self._last),
        ):
            terms[part] += [it * when for it in self._total((key, symbol, label))]
        if "fuel_cost" in values:
            terms["fuel"] = [self._growing(terms["fuel"][0], "fuel_growth", "g_fuel", "the fuel price")]
        if output is not None:
            if values.keys() & {"fuel_price", "fuel_prices"}:
                energy = GJ_PER_MWH * output / self._given("efficiency", "eta", "Net efficiency", "%")
                terms["fuel"].append(energy * self._fuel_price())
            for part, *it in (
                ("variable", "variable_cost", "c_variable", "Variable cost in the first year"),
                ("revenue", "tariff", "p_power", "Price of power in the first year"),
            ):
                if it[0] in values:
                    terms[part].append(output * self._given(it[0], it[1], it[2], per_output))
        for parts, key, symbol, what in (
            (("fixed", "variable"), "cost_growth", "g_cost", "operating costs"),
            (("revenue",), "income_growth", "g_income", "revenue"),
        ):
            if key in values:
                growth = power(1 + self._given(key, symbol, f"Yearly growth of {what}", "%"), self._since)
                terms |= {part: [_sum(terms[part]) * growth] for part in parts if terms[part]}
        columns = {part: self._column(part, _sum(found)) for part, found in terms.items() if found}
        return columns if output is None else {**columns, "output": output}


def from_parameters(
    name: str, values: Mapping[str, Any], building: int, running: int, terms: Terms
) -> Appraisal:
    """The investment is spread evenly over the first `building` years, and `running` years follow."""
    return Appraisal(name, _Plan(name, values, building, running, terms).columns(), terms)
