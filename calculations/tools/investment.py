"""Investment analysis: yearly cash flows, and the indicators that rank alternatives."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from calculations.common.formatting import listed, percent
from calculations.common.sources import Source
from calculations.common.units import GJ_PER_MWH, Measure
from calculations.graph.discounting import rates_of_return
from calculations.graph.quantity import Quantity, named, power, scope, stated, stated_column, statistic
from calculations.graph.rows import Rows
from calculations.inputs.assessment_records import Alternative

Flows = NDArray[np.float64]
# The same arithmetic ranks alternatives quickly with plain numbers, and builds their trace with quantities.
Amount = TypeVar("Amount", float, Flows, Quantity)

RULE = "Investment analysis"
HOURS_A_YEAR, KWH_PER_MWH = 8760, 1000
# These are the columns of a cash flow, with their symbols and labels. Only non-market costs are negative.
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
    # In the unit, "{}" stands for the currency.
    unit: str
    # The sign is 1 if the highest value is the best, and −1 if the lowest is.
    sign: int
    note: str
    # An indicator that is a cost takes these benefits off the costs.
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
    """The terms that all the alternatives share."""

    currency: str
    rate: Quantity
    output_unit: str
    # An alternative without a lifetime of its own runs for this many years.
    years: int

    def unit_of(self, part: str) -> str:
        return self.output_unit if part == "output" else self.currency


def _total(parts: Mapping[str, Amount], keys: Iterable[str]) -> Amount | float:
    """Add up those of the parts that are there, with no leading 0 in the equation."""
    terms = [parts[key] for key in keys if key in parts]
    return reduce(add, terms) if terms else 0.0


def _costs(parts: Mapping[str, Amount]) -> Amount:
    return reduce(add, (parts[cost] for cost in COSTS if cost in parts))


def _net(parts: Mapping[str, Amount]) -> Amount:
    return _total(parts, BENEFITS) - _costs(parts)


def _cost_or_value(key: str, present: Mapping[str, Amount]) -> Amount:
    """Return the NPV, or the costs less the benefits that the indicator takes off them."""
    if key == "npv":
        return _net(present)
    offsets = [offset for offset in INDICATORS[key].offsets if offset in present]
    return _costs(present) - _total(present, offsets) if offsets else _costs(present)


def _indicator_value(key: str, present: Mapping[str, Amount]) -> Amount:
    """Work out any indicator but the IRR from the present values."""
    if key == "cost-benefit":
        return _total(present, BENEFITS) / _costs(present)
    if not INDICATORS[key].per_output:
        return _cost_or_value(key, present)
    output = present["output"] * KWH_PER_MWH if key == "levelised-cost" else present["output"]
    return _cost_or_value(key, present) / output


def _scaled(parts: Mapping[str, Amount], varied: Iterable[str], factor: Amount | float) -> dict[str, Amount]:
    return {**parts, **{part: parts[part] * factor for part in varied if part in parts}}


class Appraisal:
    """One alternative's yearly cash flows, and what they are worth."""

    def __init__(self, alternative: Alternative, terms: Terms) -> None:
        self.alternative, self.name, self.terms = alternative, alternative.name, terms
        is_given = bool(alternative.cash_flows)
        columns = _given_flows(alternative, terms) if is_given else _Plan(alternative, terms).columns()
        self.columns = {part: columns[part] for part in PARTS if part in columns}
        self._flows = {part: np.asarray(column.value) for part, column in self.columns.items()}
        self.years = len(self._flows["investment"])
        self.net = named(_net(self.columns), "CF", "Net cash flow", terms.currency, RULE)
        with scope(self.name):
            self.present = {part: self._present(part) for part in self.columns}
        self._numbers = {part: float(value) for part, value in self.present.items()}
        self._figures: dict[str, Quantity] = {}

    def _present(self, part: str) -> Quantity:
        symbol, label = PARTS[part]
        value = statistic("npv", self.columns[part], self.years, self.terms.rate)
        return named(value, f"PV_{symbol}", f"{label}, discounted", self.terms.unit_of(part), RULE)

    @property
    def has_income(self) -> bool:
        return any((self._flows[part] > 0).any() for part in INCOME if part in self._flows)

    def share_of(self, part: str) -> float:
        """Return a part's share of all the costs or, for a benefit, of all the benefits."""
        whole = sum(abs(self._numbers.get(key, 0)) for key in (COSTS if part in COSTS else BENEFITS))
        return abs(self._numbers.get(part, 0)) / whole if whole else 0

    def figure(self, key: str) -> Quantity:
        if key not in self._figures:
            with scope(self.name):
                self._figures[key] = self._indicator(key, self.present, self.net)
        return self._figures[key]

    def varied_figure(self, key: str, parts: Iterable[str], change: Quantity, label: str) -> Quantity:
        """Return an indicator with some parts changed by a share."""
        parts, net = tuple(parts), self.net
        if key == "irr":
            flows = _net(_scaled(self.columns, parts, 1 + change))
            net = named(flows, "CF_varied", f"Net cash flow: {label}", self.terms.currency, RULE)
        with scope(f"{self.name}: {label}"):
            return self._indicator(key, _scaled(self.present, parts, 1 + change), net)

    def _indicator(self, key: str, present: Mapping[str, Quantity], net: Quantity) -> Quantity:
        indicator = INDICATORS[key]
        body = statistic("irr", net, self.years) if key == "irr" else _indicator_value(key, present)
        unit = indicator.unit.format(self.terms.currency)
        return named(body, indicator.symbol, indicator.label, unit, RULE, indicator.note)

    def score(self, key: str, parts: Iterable[str] = (), change: float = 0) -> float:
        """Return the indicator as a score, of which more is better, or NaN if it cannot rank this alternative."""
        if key == "irr":
            return self._rank_by_return(_net(_scaled(self._flows, parts, 1 + change)))
        present = _scaled(self._numbers, parts, 1 + change)
        try:
            return INDICATORS[key].sign * _indicator_value(key, present)
        except ZeroDivisionError:
            # To spend nothing and gain nothing is to break even.
            benefits = _total(present, BENEFITS)
            return math.nan if key != "cost-benefit" else math.copysign(math.inf, benefits) if benefits else 1

    def _rank_by_return(self, flows: Flows) -> float:
        if not flows.any():
            return float(self.terms.rate)
        if not (rates := rates_of_return(flows)):
            return math.copysign(math.inf, flows.sum())
        return rates[0] if len(rates) == 1 and np.trim_zeros(flows)[0] < 0 else math.nan

    def irr_note(self) -> str:
        """Say what is unusual about the rate of return, if anything is."""
        flows = np.asarray(self.net.value)
        if not flows.any():
            return "There is no IRR, because no money flows. In a ranking by IRR it earns the discount rate."
        rates = rates_of_return(flows)
        if not rates:
            outcome = "gains" if flows.sum() > 0 else "loses"
            return f"There is no IRR: it {outcome} money at every discount rate."
        if len(rates) > 1:
            several = listed(map(percent, rates), separator=", ")
            return f"The IRR is not unique: {several} all give an NPV of 0."
        return "" if np.trim_zeros(flows)[0] < 0 else "Money comes in first, so a higher IRR is no better."


def _rows(name: str, years: int) -> Rows:
    return Rows(f"Cash flows: {name}", tuple(f"Year {year}" for year in range(years)))


def _given_flows(alternative: Alternative, terms: Terms) -> dict[str, Quantity]:
    rows = _rows(alternative.name, len(alternative.cash_flows["investment"]))
    return {
        part: stated_column(_numbers(flows), rows, *PARTS[part], terms.unit_of(part), flows[0].source)
        for part, flows in alternative.cash_flows.items()
    }


def _numbers(measures: Iterable[Measure]) -> Flows:
    return np.array([measure.number for measure in measures])


class _Plan:
    """The yearly cash flows that follow from an alternative's financial inputs.

    The investment is spread evenly over the years of construction, and the years of operation follow.
    """

    def __init__(self, alternative: Alternative, terms: Terms) -> None:
        self._alternative, self._finance, self._terms = alternative, alternative.finance, terms
        building, running = alternative.building_years or 1, alternative.lifetime or terms.years
        self._rows = _rows(alternative.name, building + running)
        self._age = np.arange(building + running, dtype=np.float64) - building
        self._building = self._timing((self._age < 0) / building, "k_build", "Part of the investment", "%")
        self._running = self._timing(self._age >= 0, "k_run", "In operation (1) or not (0)")
        self._last = self._timing(self._age == running - 1, "k_last", "The last year (1) or not (0)")
        self._since = self._timing(np.maximum(self._age, 0), "n", "Years since the first of operation")

    def _timing(self, values: Flows | NDArray[np.bool_], symbol: str, label: str, unit: str = "") -> Quantity:
        return stated_column(values.astype(np.float64), self._rows, symbol, label, unit, TIMING)

    def _given(self, measure: Measure, symbol: str, label: str, unit: str = "{}") -> Quantity:
        """Make the node for an input. In the unit, "{}" stands for the currency."""
        with scope(self._alternative.name):
            value = measure.number if "{}" in unit else measure.to(unit)
            return stated(value, symbol, label, unit.format(self._terms.currency), measure.cited())

    def _growth(self, rate: Measure, symbol: str, what: str) -> Quantity:
        return power(1 + self._given(rate, symbol, f"Yearly growth of {what}", "%"), self._since)

    def _with_fuel_growth(self, amount: Quantity) -> Quantity:
        rate = self._finance.fuel_growth
        return amount * self._growth(rate, "g_fuel", "the fuel price") if rate else amount

    def _fuel_price(self) -> Quantity | None:
        if path := self._finance.fuel_prices:
            prices = _numbers(path)[np.clip(self._age, 0, len(path) - 1).astype(int)]
            unit = f"{self._terms.currency}/GJ"
            return stated_column(prices, self._rows, "p_fuel", "Fuel price", unit, path[0].source)
        if price := self._finance.fuel_price:
            first_price = self._given(price, "p_fuel", "Fuel price in the first year", "{}/GJ")
            return self._with_fuel_growth(first_price)
        return None

    def _column(self, part: str, body: Quantity) -> Quantity:
        return named(body, *PARTS[part], self._terms.unit_of(part), RULE)

    def _output(self) -> Quantity | None:
        finance = self._finance
        if finance.output:
            yearly = self._given(finance.output, "Q_year", "Yearly production", "t")
        elif finance.capacity and finance.load_factor:
            capacity = self._given(finance.capacity, "CAP", "Net capacity", "MW")
            yearly = capacity * HOURS_A_YEAR * self._given(finance.load_factor, "LF", "Load factor", "%")
        else:
            return None
        return self._column("output", yearly * self._running)

    def _by_output(self, output: Quantity) -> Iterator[tuple[str, Quantity]]:
        """Yield the flows that depend on the output, each with its part."""
        finance, unit = self._finance, f"{{}}/{self._terms.output_unit}"
        if (price := self._fuel_price()) is not None:
            assert self._alternative.efficiency, "a fuel price is not appraised without an efficiency"
            eta = self._given(self._alternative.efficiency, "eta", "Net efficiency", "%")
            yield "fuel", GJ_PER_MWH * output / eta * price
        if cost := finance.variable_cost:
            label = "Variable cost in the first year"
            yield "variable", output * self._given(cost, "c_variable", label, unit)
        if tariff := finance.tariff:
            yield "revenue", output * self._given(tariff, "p_power", "Tariff in the first year", unit)

    def columns(self) -> dict[str, Quantity]:
        finance, running, output = self._finance, self._running, self._output()
        outlay = (
            (finance.investment, "I_equipment", "Investment in equipment"),
            (finance.construction, "I_construction", "Construction"),
            (finance.installation, "I_installation", "Installation"),
        )
        spent = (self._given(amount, symbol, label) for amount, symbol, label in outlay if amount)
        terms: dict[str, list[Quantity]] = {part: [] for part in PARTS}
        terms["investment"].append(reduce(add, spent) * self._building)
        for part, amount, symbol, label, when in (
            ("fuel", finance.fuel_cost, "C_fuel_year", "Fuel cost in the first year", running),
            ("fixed", finance.fixed_cost, "C_fixed_year", "Fixed cost in the first year", running),
            ("revenue", finance.income, "B_year", "Income in the first year", running),
            ("subsidy", finance.grant, "B_grant", "Grant towards the investment", self._building),
            ("subsidy", finance.subsidy, "B_subsidy_year", "Yearly subsidy", running),
            ("non_market", finance.non_market, "B_public_year", "Yearly non-market benefits less costs", running),
            ("residual", finance.residual_value, "V_residual", "Value at the end", self._last),
        ):  # fmt: skip
            if amount:
                terms[part].append(self._given(amount, symbol, label) * when)
        terms["fuel"] = list(map(self._with_fuel_growth, terms["fuel"]))
        for part, flow in self._by_output(output) if output is not None else ():
            terms[part].append(flow)
        for parts, rate, symbol, what in (
            (("fixed", "variable"), finance.cost_growth, "g_cost", "operating costs"),
            (("revenue",), finance.income_growth, "g_income", "revenue"),
        ):
            if rate:
                growth = self._growth(rate, symbol, what)
                terms |= {part: [reduce(add, terms[part]) * growth] for part in parts if terms[part]}
        columns = {part: self._column(part, reduce(add, flows)) for part, flows in terms.items() if flows}
        return columns if output is None else {**columns, "output": output}
