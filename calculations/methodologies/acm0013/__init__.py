"""ACM0013: new grid-connected fossil fuel power plants that use a more efficient technology."""

from calculations.assessment.kinds import Count, Names
from calculations.defaults import CATEGORIES
from calculations.inputs.parameters import (
    LARGEST,
    Choice,
    Countries,
    FuelName,
    Monitored,
    Number,
    Parameter,
    Several,
    Text,
    Year,
    optional_parameter,
)
from calculations.inputs.registration import FLEET, RegisteredParameter
from calculations.methodologies.acm0013.design import DESIGN
from calculations.methodologies.acm0013.interpretations import INTERPRETATIONS
from calculations.methodologies.acm0013.model import Model
from calculations.methodologies.acm0013.performance import PERFORMANCE
from calculations.methodologies.declaration import Methodology
from calculations.tools.electricity import sales_receipts
from calculations.tools.fuel import EMISSION_FACTOR

LOAD = Choice((("base", "Base load: 3,000 hours a year or more"), ("peak", "Peak load: under 3,000 hours")))

ACM0013 = Methodology(
    code="ACM0013",
    versions=("02.1", "02"),
    title="Efficient new fossil fuel power plants",
    notice=(
        "ACM0013 was suspended in 2011 for over-crediting, and later versions stopped crediting a mere change "
        "of coal. The calculation therefore works out what efficiency adds to the reductions, and what the fuel adds."
    ),
    parameters=(
        Parameter(
            "capacity",
            "Rated capacity",
            Number(("MW",), at_most=10_000, zero=False),
            "Baseline emissions, step 1",
            "Of one generating unit, not of the station. Similar plants have 50 % to 150 % of it.",
        ),
        Parameter(
            "fuel",
            "Baseline fuel",
            FuelName(CATEGORIES),
            "Identification of the baseline scenario",
            "What the plant that would otherwise have been built would burn. "
            "The project must burn the same kind: coal, oil or gas.",
        ),
        Parameter("load", "Load category", LOAD, "Baseline emissions, step 1"),
        Parameter(
            "eta_BL",
            "Efficiency of the baseline technology",
            Number(("%",), at_least=0.05, at_most=1),
            "Equation 2; data and parameters not monitored",
            "Net, at its best load, for instance the maker's figure.",
        ),
        Parameter(
            "fuel_shares",
            "Share of the baseline fuel in generation",
            Several(Number(("%",), at_most=1), ("Year 1", "Year 2", "Year 3")),
            "Applicability, fourth condition",
            "In the host country or the benchmark's area within it, in each of the latest three years, in any order. "
            "The highest must be above 50 %.",
        ),
        optional_parameter(
            "unit_count",
            "Number of like units",
            Count(1, 20),
            "Definitions",
            "If the project has more than one. The rated capacity is that of one unit, while the generation, the "
            "fuel and the estimate are those of all.",
        ),
        optional_parameter(
            "grid",
            "Grid",
            Text(),
            "Baseline emissions, step 2",
            "As the fleet names it. Without one, the search for similar plants starts with the country. "
            "India's CEA workbook names no grids.",
        ),
        optional_parameter(
            "EF_FF_BL",
            "National CO2 factor of the baseline fuel",
            EMISSION_FACTOR,
            "Equation 2; data and parameters not monitored",
            "Without one, the IPCC default counts.",
        ),
        optional_parameter(
            "EF_FF_PJ",
            "National CO2 factor of the project's fuel",
            EMISSION_FACTOR,
            "Equation 2; data and parameters monitored",
            "It counts in the baseline where it is lower than the factor of the fuel burnt.",
        ),
        optional_parameter(
            "reference_year",
            "Reference year",
            Year(),
            "Equation 3, year x",
            "Only to use another fleet year than the latest before the start. Name the year in which it starts.",
        ),
        optional_parameter(
            "neighbours",
            "Neighbouring countries",
            Countries(),
            "Baseline emissions, step 2",
            "Only to replace the countries that share a land border with the host.",
        ),
    ),
    fixed_at_validation=(
        RegisteredParameter(
            "EF_option2",
            "Registered benchmark (option 2)",
            Number(("t/MWh",), at_least=0.1, at_most=2),
            "Equation 3",
            "The emission factor of the top 15 % of similar plants. With a fleet as well, the lower benchmark counts.",
            is_usual=True,
            replaces=FLEET,
        ),
        RegisteredParameter(
            "top_plants",
            "Top plants of the benchmark",
            Names(),
            "Baseline emissions, step 5",
            "Only for the record. They change no figure.",
            needs=("EF_option2",),
        ),
    ),
    only_for_validation=("fuel_shares", "grid", "reference_year", "neighbours"),
    monitored=(
        Monitored(
            "EG",
            "Net generation",
            Number(("MWh", "GWh", "MU", "kWh"), at_least=-LARGEST),
            "Equation 1; data and parameters monitored",
            "Gross generation less all the plant's own use. Enter 0 for a month in which the plant stood still.",
            aliases=("net generation", "net electricity generation", "EG_PJ"),
        ),
        sales_receipts("EG", "Data and parameters monitored"),
    ),
    output="EG",
    model=Model,
    design=DESIGN,
    performance=PERFORMANCE,
    interpretations=INTERPRETATIONS,
    uses_fleet=True,
    stated_afresh=("reference_year",),
    tables={"How the baseline was set": ("EG", "EF_FF_PJ", "EF_option1", "EF_option2", "EF_BL")},
    reduction_parts=("ER_efficiency", "ER_fuel"),
)
