"""The demo's assessments, one for each methodology. Every figure and statement here is invented."""

from datetime import date

from calculations import methodologies
from calculations.common.periods import Span, years_later
from cdmportal.demo.files import INVENTED, sourced

RawTable = dict[str, object]
LOAN = {"debt_share": "70 %", "interest_rate": "8 %", "loan_years": 12}


def _alternative(kind: str, name: str, description: str, **inputs: object) -> RawTable:
    return {"name": name, "kind": kind, "description": description, "screen": "lawful", **inputs}


def _dropped(kind: str, name: str, reason: str, screen: str = "unrealistic") -> RawTable:
    return _alternative(kind, name, f"{name}, for the same service.", screen=screen, screen_reason=reason)


def _barrier(kind: str, evidence: str, reason: str) -> RawTable:
    return {"barrier": kind, "barrier_evidence": evidence, "barrier_reason": reason}


def _statements(code: str, purpose: str, technology: str, **choices: str) -> RawTable:
    """Return the description and the declarations. `choices` are by id, and the first option is the default."""
    declarations: dict[str, RawTable] = {}
    for requirement in methodologies.find(code).design.requirements:
        if requirement.is_asked_in(1):
            answer: RawTable = {"justification": f"{INVENTED}: see the feasibility study."}
            if requirement.needs_confirmation:
                answer["holds"] = True
            if options := list(requirement.options):
                answer["choice"] = choices.get(requirement.id.replace("-", "_"), options[0])
            declarations[requirement.id] = answer
    description = {
        "purpose": purpose,
        "location": "An invented site at 1 Example Road, Example City. Its coordinates are 0.0000° N, 0.0000° E.",
        "technology": technology,
        "funding": "The project gets no public funding from a Party in Annex I.",
        "monitoring": "Operators read the meters, and the plant's engineer checks the figures each month.",
        "environment": f"{INVENTED}: a study found no significant impact.",
        "stakeholders": f"{INVENTED}: neighbours asked about noise, and a wall was added to the design.",
    }
    return {"description": description, "declarations": declarations}


def _analysis(rate: str, assumptions: str, **inputs: object) -> RawTable:
    tax = {"tax_rate": "30 %", "depreciation_years": 15, "source": INVENTED}
    return {"currency": "USD", "discount_rate": rate, **tax, "assumptions": assumptions, **inputs}


def expected_output(capacity: int, efficiency: float, EF_CO2: float) -> RawTable:
    return sourced(EG=f"{capacity * 6700} MWh", efficiency=f"{efficiency * 100:g} %", EF_CO2=f"{EF_CO2} t/TJ")


def new_plant(fuel: str, capacity: int, efficiency: float, baseline: float, crediting: Span) -> RawTable:
    def unit(
        kind: str, name: str, eta: float, per_kW: float, price: float = 1.6, burns: str = fuel
    ) -> RawTable:
        money = {
            "load_factor": "76.5 %",
            "investment": f"{per_kW * capacity / 1000:g} million",
            "fuel_price": price,
            "fuel_growth": "1 %",
            "fixed_cost": f"{30 * capacity / 1000:g} million",
            "variable_cost": 2,
            "tariff": 47,
            "source": INVENTED,
        }
        design = {"fuel": burns, "efficiency": f"{eta * 100:g} %", "lifetime": 25, "building_years": 4}
        size = f"{capacity} MW"
        return _alternative(kind, name, f"One unit of {size}.", **design, capacity=size, **money)

    purpose = "A new unit that needs less coal for each MWh than the usual design."
    technology = f"One ultra-supercritical unit of {capacity} MW."
    reason = f"{INVENTED}: all the other units run at subcritical pressure."
    return _statements("ACM0013", purpose, technology, baseline_fuel_factor="ipcc") | {
        "facts": {
            "crediting": "fixed" if crediting.days > 8 * 365 else "renewable",
            "archive_until": years_later(crediting.end, 20),
        },
        "alternatives": [
            unit("project", "Ultra-supercritical coal", efficiency, 1400) | LOAN,
            unit("same-fuel", "Subcritical coal", baseline, 1050),
            unit("other-fuel", "Combined cycle on LNG", 0.57, 800, 9, "Natural Gas"),
            _dropped("other-source", "Hydropower", "No river in the grid's area can carry this base load."),
            _dropped("imports", "Imports", "The neighbouring grids are short of power themselves."),
        ],
        "analysis": _analysis(
            "10 %",
            "Prices are real. Insurance is among the fixed costs.",
            benchmark="wacc",
            prices="real",
            credit_price=20,
            unlikely=f"{INVENTED}: contracts fix the tariff, the output, the coal's price and the cost of building.",
        ),
        "practice": {"alike": ["Demo Heron 2"], "reason": reason},
        "estimate": {"from_alternative": True, **sourced(EF_CO2="95.4 t/TJ")},
    }


def fuel_switch() -> RawTable:
    def running(kind: str, name: str, fuel: str, efficiency: str, **money: object) -> RawTable:
        inputs = {
            "load_factor": "66.6 %",
            "fixed_cost": "5 million",
            "tariff": 125,
            **money,
            "source": INVENTED,
        }
        plant = {"fuel": fuel, "efficiency": efficiency, "capacity": "180 MW", "barrier": "none"}
        return _alternative(kind, name, "The existing boilers and turbines.", **plant, **inputs)

    oil, gas = "Residual Fuel Oil", "Natural Gas"
    outlay = {"investment": 31e6, "construction": 9e6, "installation": 4e6, "residual_value": 6e6}
    # Five more years on oil, then the switch, and ten years on gas.
    later = {
        "investment": [0] * 5 + [44e6] + [0] * 10,
        "fuel": [0] + [81.7e6] * 5 + [104.1e6] * 10,
        "fixed": [0] + [7.6e6] * 5 + [6.05e6] * 10,
        "revenue": [0] + [131_268_600] * 15,
        "source": INVENTED,
    }
    purpose = "The plant gives up heavy fuel oil for natural gas."
    technology = "New burners and a gas line for the existing 180 MW."
    no_service = f"{INVENTED}: nobody in the region can service such a gasifier."
    assumptions, reason = "Prices are real. Oil costs more to handle.", f"{INVENTED}: one plant has switched."
    return _statements("ACM0011", purpose, technology, baseline_fuels="one") | {
        "facts": {"crediting": "renewable", **sourced(outage_hours=["2400 h", "2500 h", "2450 h"])},
        "alternatives": [
            running(
                "project", "Gas now", gas, "38.5 %", **outlay, fuel_prices=[10.2, 10.4, 10.6], variable_cost=1
            ),
            running("current", "Oil as before", oil, "37 %", investment=0, fuel_price=8, variable_cost=2.5),
            _alternative(
                "later", "Gas in five years", "The same switch, later.", fuel=gas, efficiency="38.5 %"
            )
            | {"barrier": "none", "cash_flows": later},
            _alternative("same-fuel", "Oil in a combined cycle", "New turbines on gasified oil.")
            | _barrier("technology", "study", no_service),
            _dropped("other-source", "Coal", "The harbour's plan forbids a coal yard.", "unlawful"),
        ],
        "analysis": _analysis("11 %", assumptions, route="investment", years=15),
        "practice": {"surveyed": 14, "N_all": 9, "N_diff": 8, "reason": reason},
        "estimate": {"from_alternative": True}
        | sourced(
            EF_CO2="56.1 t/TJ",
            EC_aux="2400 MWh",
            EF_grid_CM="0.68 t/MWh",
            EF_grid_BM="0.6 t/MWh",
        ),
    }


def adipic_acid(crediting: Span) -> RawTable:
    def measure(kind: str, name: str, emissions: str, **money: object) -> RawTable:
        inputs = {"barrier": "none", "emissions": emissions, **money, "source": INVENTED}
        return _alternative(kind, name, f"{name}, at this plant.", **inputs)

    expected = sourced(
        P_AdOH="39000 t", Q_HNO3_cons="32800 t", Q_HNO3_ww="780 t", Q_HNO3_byp="310 t", Q_HNO3_AdOH="12 t",
        Q_NOx="470 t", R="95 %", Q_N2O_inlet="11200 t", T_open="0.3 %", Q_GE="54000 t", C_N2O_GE="130 mg/kg",
        Q_steam="52000 t", EF_steam="0.18 t/t", Q_St_c="0 t", EF_St_c="0 t/t", EC="600 MWh", Q_NH3="0 t",
        FC="118 TJ", fuel="Natural Gas",
    )  # fmt: skip
    no_buyer = _barrier("other", "market", f"{INVENTED}: there is no demand for so much N₂O.")
    purpose = "The N₂O from making adipic acid is destroyed, and no longer released."
    technology = "A thermal unit on natural gas, with a boiler for its heat."
    thermal = {"investment": 9e6, "fixed_cost": 3e5, "fuel_cost": 7e5, "income": 1.3e6}
    nscr = {"investment": 5e6, "fixed_cost": 2e5, "fuel_cost": 9e5, "income": 4e5}
    assumptions = "Prices are real. Steam is the only income."
    reason = f"{INVENTED}: the country's other plant releases its N₂O."
    return _statements("AM0021", purpose, technology, new_unit="thermal", steam_used="none") | {
        "facts": {
            "crediting": "renewable",
            "commercial_start": date(1998, 5, 1),
            "life_end": years_later(crediting.end, 20),
            "archive_until": years_later(crediting.end, 20),
        },
        "alternatives": [
            measure("project", "Thermal destruction", "25 kt", **thermal) | LOAN,
            measure("current", "Releasing the N₂O", "2700 kt", investment=0, fixed_cost=0),
            measure("nscr", "An NSCR unit", "540 kt", **nscr) | {"removal": "80 %"},
            _alternative("external-use", "Selling the N₂O", "As a gas for medicine or food.") | no_buyer,
            _dropped("reuse", "Using the N₂O on the site", "No other process on the site can take it."),
            _dropped("other-process", "Another process", "None is offered at this scale."),
            _dropped("scr", "A second SCR unit", "The existing one already meets the NOx limit."),
            _dropped("tertiary", "A tertiary measure", "The existing SCR unit already meets the NOx limit."),
        ],
        "analysis": _analysis(
            "12 %",
            assumptions,
            route="investment",
            indicator="npv",
            years=20,
            benchmark="equity",
            prices="real",
            credit_price=1,
        ),
        "practice": {"N_all": 1, "N_diff": 1, "reason": reason},
        "estimate": expected,
    }
