"""AM0021: destroying the N2O from an existing adipic acid plant."""

from functools import partial

from calculations.inputs.hours import Gas, Stream
from calculations.inputs.parameters import (
    Dated,
    Flag,
    Monitored,
    Number,
    Parameter,
    Several,
    optional_parameter,
)
from calculations.inputs.refusals import NarrowedNumber
from calculations.methodologies.am0021.design import DESIGN
from calculations.methodologies.am0021.interpretations import INTERPRETATIONS
from calculations.methodologies.am0021.model import Model
from calculations.methodologies.am0021.performance import PERFORMANCE
from calculations.methodologies.declaration import Chart, Methodology
from calculations.tools import electricity
from calculations.tools.national import NATIONAL_GRID

MASS = Number(("t", "kt", "kg"))
SHARE = Number(("%",), at_most=1)
STEAM = Number(("t", "TJ", "GJ"))
STEAM_FACTOR = Number(("t/t", "t/TJ", "t/GJ"))
GWP = NarrowedNumber(
    ("",), at_least=1, at_most=1000, accepted=(265, 310), reason="The CDM has never used such a value."
)
ACID, OUTLETS, UTILITIES = "Production and nitric acid", "Bypass and exhaust", "Steam, power and ammonia"
AS_ACID = "As 100 % nitric acid."
# A kilomole of N2O weighs 44.013 kg and fills 22.414 Nm3.
N2O = Gas("N2O", "N₂O", density=44.013 / 22.414 / 1000)

regulation = partial(optional_parameter, at_renewal="holds-on")
level = partial(Monitored, is_level=True)
# A steam's factor is needed only on the days that have that steam.
steam_factor = partial(
    level, kind=STEAM_FACTOR, help="Per mass or per energy, like the steam.", group=UTILITIES
)
BASELINE_FIGURES = ("P_credited", "f", "EF_N2O_BL", "Q_N2O_m", "Q_option_A", "Q_option_B", "Q_N2O")

AM0021 = Methodology(
    code="AM0021",
    versions=("02.2",),
    title="Destroying N2O from adipic acid production",
    notice="AM0021 applies only to capacity that was in commercial production by the end of 2004. Production "
    "above the best of three historical years earns nothing.",
    parameters=(
        Parameter(
            "P_AdOH_history",
            "Adipic acid made before the project",
            Several(Number(("t",)), ("Year 1", "Year 2", "Year 3")),
            "Equation 3",
            "In each of the three latest years. The highest is the production cap.",
            at_renewal="fixed",
        ),
        Parameter(
            "R_max",
            "Ceiling of the N2O share",
            SHARE,
            "Option A",
            "The most that N2O may be of N2O and nitrogen together, by moles.",
        ),
        Parameter(
            "scr_before_project",
            "An SCR DeNOx unit was there before the project",
            Flag(),
            "Equation 16",
            "If so, ammonia is no project emission.",
        ),
        optional_parameter(
            "scr_required",
            "The law requires an SCR DeNOx unit",
            Dated(Flag()),
            "Equation 16",
            "If so, ammonia is no project emission.",
        ),
        regulation("Q_N2O_reg", "Regulation: most N2O in a year", Dated(Number(("t",))), "Equation 9"),
        regulation(
            "EF_N2O_reg",
            "Regulation: most N2O per tonne of acid",
            Dated(Number(("t/t",), at_most=1)),
            "Equation 10",
        ),
        regulation("r", "Regulation: share to be destroyed", Dated(SHARE), "Equation 11"),
        regulation(
            "r_DeNOx",
            "Share that a required DeNOx unit would remove",
            Dated(SHARE),
            "Changes for the second and third crediting periods",
            "What an NSCR unit removes, or 100 % for a combined tertiary measure.",
        ),
        optional_parameter(
            "GWP_N2O",
            "Warming potential of N2O",
            Dated(GWP),
            "Equations 1 and 13",
            "From 265 to 310. Without one, it goes by the date.",
        ),
        *electricity.PARAMETERS,
        NATIONAL_GRID,
        optional_parameter(
            "EF_NH3",
            "Emission factor of ammonia",
            Dated(Number(("t/t",), at_most=20)),
            "Equation 16",
            "In t CO2e per tonne. Without one, 2.14 counts.",
        ),
    ),
    monitored=(
        Monitored("P_AdOH", "Adipic acid produced", MASS, "Equation 3", group=ACID),
        Monitored("Q_HNO3_cons", "Nitric acid consumed", MASS, "Equation 5", AS_ACID, group=ACID),
        Monitored("Q_HNO3_ww", "Nitrate in waste water", MASS, "Equation 5", AS_ACID, group=ACID),
        Monitored("Q_HNO3_byp", "Nitrate in by-products", MASS, "Equation 5", AS_ACID, group=ACID),
        Monitored("Q_HNO3_AdOH", "Nitrate in the product", MASS, "Equation 5", AS_ACID, group=ACID),
        Monitored("Q_NOx", "NOx in the off-gas", MASS, "Equation 5", AS_ACID, group=ACID),
        level(
            "R",
            "N2O share",
            SHARE,
            "Equation 4",
            "Of N2O and nitrogen together, by moles.",
            group=ACID,
            weighted_by="P_AdOH",
        ),
        Monitored(
            "h_y",
            "Operating hours",
            Number(("h",)),
            "Equation 8",
            "Optional. They limit the inlet's time in their month, and weight the time with the bypass open.",
            group=ACID,
            is_optional=True,
        ),
        level(
            "T_open",
            "Time with the bypass open",
            SHARE,
            "Equation 15",
            "Only without a bypass series.",
            aliases=("bypass open", "bypass open time", "bypass valve open"),
            weighted_by="P_AdOH",
            replaced_by="bypass",
            group=OUTLETS,
        ),
        Monitored(
            "Q_GE",
            "Exhaust gas",
            MASS,
            "Equation 14",
            "Only without an exhaust series.",
            group=OUTLETS,
            replaced_by="exhaust",
        ),
        level(
            "C_N2O_GE",
            "N2O in the exhaust gas",
            Number(("t/t", "mg/kg", "kg/t"), at_most=1),
            "Equation 14",
            "By mass.",
            weighted_by="Q_GE",
            replaced_by="exhaust",
            test="Sample of the exhaust gas",
            group=OUTLETS,
        ),
        Monitored(
            "Q_steam",
            "Steam produced",
            STEAM,
            "Equation 1",
            "Only steam that fossil fuel would have raised.",
            group=UTILITIES,
        ),
        steam_factor("EF_steam", "CO2 factor of that steam", defined_in="Equation 1", weighted_by="Q_steam"),
        Monitored("Q_St_c", "Steam bought", STEAM, "Equation 17", group=UTILITIES),
        steam_factor(
            "EF_St_c", "CO2 factor of the steam bought", defined_in="Equation 17", weighted_by="Q_St_c"
        ),
        Monitored(
            "EC", "Electricity consumed", Number(("MWh", "kWh", "GWh")), "Equation 12", group=UTILITIES
        ),
        Monitored("Q_NH3", "Ammonia used", MASS, "Equation 16", group=UTILITIES),
    ),
    output="P_AdOH",
    model=Model,
    design=DESIGN,
    performance=PERFORMANCE,
    interpretations=INTERPRETATIONS,
    streams=(
        Stream("inlet", "Inlet", N2O),
        Stream("bypass", "Bypass", N2O, is_outlet=True, carries_inlet_gas=True),
        Stream("exhaust", "Exhaust", N2O, is_outlet=True),
    ),
    may_be_absent={
        "fuels": "Fuel",
        "EC": "Electricity",
        "Q_NH3": "Ammonia",
        "Q_steam": "Steam produced",
        "Q_St_c": "Steam bought",
    },
    bindings={
        "option A": "the N2O that the nitric acid balance gives, which is less than the inlet's.",
        "option B": "95 % of the N2O measured at the inlet, which is less than the nitric acid balance gives.",
    },
    stated_afresh=("gwp_reason",),
    keeps_records_for_life=True,
    growing_limit="the production cap or a yearly regulation",
    tables={
        "How the baseline was set": BASELINE_FIGURES,
        "Project emissions": ("Q_bypass", "Q_ND", "PE_N2O", "PE_FC", "PE_EC", "PE_NH3", "f", "PE"),
    },
    charts=(
        Chart("Credited N2O against the two options", "Q_N2O", ("Q_option_A", "Q_option_B")),
        Chart("Production against its cap", "P_AdOH", ("P_cap",)),
    ),
)
