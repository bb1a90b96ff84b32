"""The values of an assessment. The project file's reader and the portal's forms are both made from these."""

from calculations.assessment.declaration import Design
from calculations.assessment.kinds import MOST_YEARS, Count, Currency, Money, Names, Prose, Rate, Yearly
from calculations.defaults import CATEGORIES
from calculations.inputs.parameters import (
    LARGEST,
    Choice,
    Dated,
    Day,
    FuelName,
    Kind,
    Number,
    Parameter,
    Text,
)
from calculations.tools.fuel import EMISSION_FACTOR
from calculations.tools.investment import INDICATORS
from calculations.tools.sensitivity import LEAST_RANGE

EFFICIENCY = Number(("%",), at_least=0.05, at_most=1)
GROWTH = Rate(at_least=-0.5, at_most=1)
MOST_PLANTS = 100_000
SCREENS = {
    "lawful": "Realistic and lawful",
    "not-enforced": "Breaks a rule that is neither enforced nor kept",
    "unlawful": "Breaks a binding rule",
    "unrealistic": "Not realistic here",
}
BARRIERS = {
    "none": "None that would prevent it",
    "investment": "Investment: no debt or capital to be had",
    "technology": "Technology: risk, performance, skills or infrastructure",
    "practice": "Prevailing practice: the first of its kind",
    "other": "Another barrier",
}
BARRIER_EVIDENCE = {
    "law": "Laws or industry norms",
    "study": "Studies or surveys",
    "statistics": "Statistics",
    "market": "Market data",
    "company": "The company's own papers",
    "project": "Papers of this or a like project",
    "expert": "Independent experts",
    "anecdote": "Anecdote only",
}
ROUTES = {"investment": "Compare them as investments", "cleanest": "Take the one that emits least"}


def optional(symbol: str, label: str, kind: Kind, help: str = "") -> Parameter:
    return Parameter(symbol, label, kind, "", help, required=False)


def expected(symbol: str, label: str, kind: Number, help: str = "", *, required: bool = True) -> Parameter:
    """An input of the estimate. It may change from a day on, as in a plant's first years."""
    return Parameter(symbol, label, Dated(kind), "", help, required)


def _one_of(options: dict[str, str]) -> Choice:
    return Choice(tuple(options.items()))


DESCRIPTION = (
    optional("purpose", "Purpose", Prose(), "What the project does, and how that lowers emissions."),
    optional("location", "Location", Prose(), "The site's address and coordinates."),
    optional(
        "technology",
        "Technology",
        Prose(),
        "The equipment, its size and its life; and what was there before.",
    ),
    optional("participants", "Participants", Prose(), "Who takes part, and for which country."),
    optional("funding", "Public funding", Prose(), "Any that the project gets, and from whom."),
    optional(
        "monitoring", "Monitoring plan", Prose(), "Who measures what, who checks it, and how it is kept."
    ),
    optional("environment", "Environmental impacts", Prose(), "What was studied, and what was found."),
    optional(
        "stakeholders", "Local stakeholders", Prose(), "How they were asked, what they said, what came of it."
    ),
)
CREDITING = optional(
    "crediting",
    "Kind of crediting period",
    _one_of({"renewable": "Renewable: up to 7 years, three times", "fixed": "Fixed: up to 10 years, once"}),
)
ARCHIVE = optional("archive_until", "Monitoring records are kept until", Day())

POWER_TECHNOLOGY = (
    optional("fuel", "Fuel", FuelName((*CATEGORIES, "other")), "Leave it blank if none is burnt."),
    optional("efficiency", "Net efficiency", EFFICIENCY, "At its best load."),
    optional(
        "emissions",
        "CO2 per MWh",
        Number(("t/MWh", "kg/kWh"), at_most=5),
        "Without it, the efficiency and the fuel's IPCC default give it. Enter 0 for wind, water or sun.",
    ),
)
OUTLAY = (
    optional(
        "investment",
        "Investment in equipment",
        Money(),
        "Or all of it, if it is not split. Enter 0 for none.",
    ),
    optional("construction", "Construction", Money()),
    optional("installation", "Installation", Money()),
)
FUEL_GROWTH = optional("fuel_growth", "Yearly growth of the fuel price", GROWTH)
FIXED_COST = optional(
    "fixed_cost", "Fixed operating cost", Money(per="year"), "With insurance and fees. Enter 0 for none."
)
FURTHER_MONEY = (
    optional("cost_growth", "Yearly growth of operating costs", GROWTH),
    optional("income_growth", "Yearly growth of revenue", GROWTH),
    optional("grant", "Grant towards the investment", Money()),
    optional("subsidy", "Subsidies, tax incentives and aid", Money(per="year")),
    optional(
        "non_market",
        "Non-market benefits less costs",
        Money(at_least=-LARGEST, per="year"),
        "For a public investor.",
    ),
    optional("residual_value", "Residual value", Money(), "What the equipment is worth in the last year."),
)
POWER_FINANCE = (
    optional("capacity", "Net capacity", Number(("MW",), at_most=50_000, zero=False)),
    optional("load_factor", "Load factor", Number(("%",), at_most=1, zero=False)),
    *OUTLAY,
    optional(
        "fuel_price", "Fuel price", Money(per="GJ"), "In the first year of operation, by net calorific value."
    ),
    FUEL_GROWTH,
    optional(
        "fuel_prices",
        "Or a path of fuel prices",
        Yearly(Money(per="GJ")),
        "One for each year of operation. The last holds on.",
    ),
    FIXED_COST,
    optional(
        "variable_cost",
        "Variable operating cost",
        Money(per="MWh"),
        "Such as fuel handling and ash disposal.",
    ),
    optional("tariff", "Price of power", Money(per="MWh"), "Without income from credits."),
    *FURTHER_MONEY,
)
EXPECTED_POWER = (
    expected("EG", "Net generation in a year", Number(("MWh", "GWh"))),
    expected(
        "efficiency", "Mean net efficiency", Number(("%",), at_least=0.05, at_most=0.65), "Over the year."
    ),
    expected(
        "EF_CO2",
        "CO2 factor of the fuel",
        EMISSION_FACTOR,
        "Without one, the IPCC's upper bound counts, as it would in monitoring.",
        required=False,
    ),
)


def identity(design: Design) -> tuple[Parameter, ...]:
    return (
        Parameter("name", "Name", Text(), ""),
        Parameter("kind", "Kind", Choice(design.alternatives), ""),
        optional("description", "Description", Prose(), "Its technology, and the service that it gives."),
    )


def screening(design: Design) -> tuple[Parameter, ...]:
    barriers = (
        optional("barrier", "Barrier", _one_of(BARRIERS)),
        optional("barrier_evidence", "Best evidence of the barrier", _one_of(BARRIER_EVIDENCE)),
        optional("barrier_reason", "How the barrier prevents it", Prose(), "Name the documents."),
    )
    return (
        optional("screen", "Realistic and lawful?", _one_of(SCREENS)),
        optional(
            "screen_reason", "Why, if it is not", Prose(), "Name the rule or the facts, and the documents."
        ),
        *(barriers if design.has_barriers else ()),
    )


def alternative(design: Design) -> tuple[Parameter, ...]:
    return (*identity(design), *screening(design), *design.technology, *design.finance)


def analysis(design: Design) -> tuple[Parameter, ...]:
    indicators = _one_of({key: INDICATORS[key].label for key in design.indicators})
    fields = (
        (
            design.has_barriers,
            optional("route", "If several alternatives pass the barriers", _one_of(ROUTES)),
        ),
        (
            len(design.indicators) > 1,
            optional(
                "indicator", "Indicator", indicators, "Total cost only if no alternative has any income."
            ),
        ),
        (True, optional("currency", "Currency", Currency(), "Of all the money, as a code such as USD.")),
        (
            True,
            optional("discount_rate", "Discount rate", Rate(at_most=1), "Real or nominal, like the prices."),
        ),
        (
            not design.has_own_lifetimes,
            optional(
                "years", "Years of operation", Count(1, MOST_YEARS), "The existing plant's remaining life."
            ),
        ),
        (
            True,
            optional(
                "range",
                "Range of the sensitivity analysis",
                Rate(at_least=LEAST_RANGE, at_most=0.9),
                "Each way. Without one, 10 % counts.",
            ),
        ),
        (
            True,
            optional(
                "assumptions",
                "Assumptions and risk",
                Prose(),
                "How risk is treated, what drives the prices, and why an input differs between alternatives.",
            ),
        ),
        (
            design.has_barriers,
            optional(
                "relief",
                "How registration eases the project's barrier",
                Prose(),
                "Only if a barrier prevents the project without the CDM.",
            ),
        ),
    )
    return tuple(field for applies, field in fields if applies)


def practice(design: Design) -> tuple[Parameter, ...]:
    from_fleet = (
        optional(
            "grid", "Only the plants on the grid", Text(), "Without one, the whole host country counts."
        ),
        optional("different", "Plants on the same fuel that differ", Names(), "One name on each line."),
        optional("alike", "Or the only ones that do not differ", Names(), "One name on each line."),
        optional("surveyed", "Plants in the area, without a fleet", Count(0, MOST_PLANTS), "Of any size."),
    )
    return (
        *(from_fleet if design.practice_capacity else ()),
        optional(
            "N_all",
            "Plants of like size, counted by you",
            Count(0, MOST_PLANTS),
            "Within ±50 % of the capacity, in operation before the project started, without CDM projects.",
        ),
        optional("N_diff", "Those among them with a different technology", Count(0, MOST_PLANTS)),
        optional("reason", "The survey, and how the technologies differ", Prose(), "Name the sources."),
    )
