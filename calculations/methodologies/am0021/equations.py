"""AM0021's equations, in its own symbols."""

from collections.abc import Iterable, Sequence

from calculations.graph.input_units import (
    GramsPerNm3,
    Hours,
    Nm3PerHour,
    Ratio,
    Tonnes,
    TonnesPerHour,
    TonnesPerTonne,
)
from calculations.graph.quantity import (
    UNDEFINED,
    Quantity,
    constant,
    equation,
    maximum,
    minimum,
    named,
    ratio,
    statistic,
    total,
    where,
)

N2O, TONNES = "t N2O", "t CO2e"
MOLAR_MASS_HNO3, MOLAR_MASS_N2O = 63, 44
IPCC_FACTOR = 0.27
AFTER_UNCERTAINTY = 0.95
DEVIATIONS_KEPT = 1.96
GRAMS = 1e6
MONITORING = "AM0021, procedure for monitoring N2O"
OUTLETS = "Our interpretation of AM0021 for the bypass and the exhaust"


@equation("ER", TONNES, source="AM0021, equation 18")
def emission_reductions(BE: Tonnes, PE: Tonnes, LE: Tonnes) -> Quantity:
    """Emission reductions."""
    return BE - PE - LE


@equation("BE", TONNES, source="AM0021, equation 1")
def baseline_emissions(P_AdOH: Tonnes, Q_N2O: Tonnes, GWP_N2O: Ratio, f: Ratio, BE_steam: Tonnes) -> Quantity:
    """Baseline emissions."""
    return where(P_AdOH > 0, Q_N2O * GWP_N2O + f * BE_steam, 0)


@equation("CO2_i", "t CO2", source="AM0021, equations 1 and 17")
def steam_co2(steam: Tonnes, factor: TonnesPerTonne) -> Quantity:
    """CO2 of the steam."""
    return steam * factor


@equation("BE_steam", "t CO2", source="AM0021, equation 1")
def steam_credit(CO2: Tonnes) -> Quantity:
    """CO2 that the project's steam displaces."""
    return CO2


@equation("Q_option_A", N2O, source="AM0021, equation 2")
def option_a(P_credited: Tonnes, EF_N2O_BL: TonnesPerTonne) -> Quantity:
    """Option A: from nitric acid."""
    return where(P_credited > 0, P_credited * EF_N2O_BL, 0)


@equation("P_AdOH", "t", source="AM0021, equation 3")
def production(measured: Tonnes) -> Quantity:
    """Adipic acid produced."""
    return measured


@equation("P_AdOH_BL", "t", source="AM0021, equation 3")
def best_year(history: Iterable[Tonnes]) -> Quantity:
    """Highest production of the three historical years."""
    return maximum(*history)


@equation("P_cap", "t", source="AM0021, equation 3")
def production_cap(P_AdOH_BL: Tonnes, k_year: Ratio) -> Quantity:
    """Production cap."""
    return P_AdOH_BL * k_year


@equation("P_credited", "t", source="AM0021, equation 3")
def credited_production(P_AdOH: Tonnes, P_cap: Tonnes) -> Quantity:
    """Credited production."""
    return minimum(P_AdOH, P_cap)


@equation("EF_N2O_BL", "t N2O/t", source="AM0021, option A")
def baseline_factor(EF_acid: TonnesPerTonne) -> Quantity:
    """N2O per tonne of acid.

    The lower of the nitric acid balance and the IPCC's 0.27.
    """
    return minimum(EF_acid, IPCC_FACTOR)


@equation("EF_acid", "t N2O/t", source="AM0021, equation 4")
def balance_factor(Q_HNO3: Tonnes, P_AdOH: Tonnes, R: Ratio) -> Quantity:
    """N2O per tonne of acid, from the nitric acid balance.

    Two moles of nitric acid give one of N2O or nitrogen. The text multiplies by 63, where it must divide.
    """
    return where(P_AdOH > 0, Q_HNO3 / (P_AdOH * MOLAR_MASS_HNO3 * 2) * R * MOLAR_MASS_N2O, UNDEFINED)


@equation("Q_HNO3", "t", source="AM0021, equation 5")
def chemical_consumption(consumed: Tonnes, losses: Iterable[Tonnes]) -> Quantity:
    """Nitric acid consumed chemically."""
    return consumed - total(losses)


@equation("PR_i", "t", source="AM0021, option A")
def weighted_share(P_AdOH: Tonnes, R: Ratio, R_max: Ratio) -> Quantity:
    """Production times its capped N2O share."""
    return P_AdOH * minimum(R, R_max)


@equation("R", "%", source="AM0021, option A")
def mean_share(weighted: Tonnes, P_AdOH: Tonnes) -> Quantity:
    """N2O share, weighted by production."""
    return ratio(weighted, P_AdOH)


@equation("Q_option_B", N2O, source="AM0021, equation 6")
def option_b(Q_N2O_m: Tonnes, f: Ratio) -> Quantity:
    """Option B: measured."""
    return Q_N2O_m * AFTER_UNCERTAINTY * f


@equation("f", "%", source="AM0021, equation 7")
def credited_share(P_credited: Tonnes, P_AdOH: Tonnes) -> Quantity:
    """Share under the cap."""
    return where(P_AdOH > 0, P_credited / P_AdOH, 1)


def trimming(hourly: Quantity, hours: int) -> tuple[Quantity, Quantity, Quantity]:
    """Return a column's mean, its standard deviation, and its mean without the outliers."""
    assert hourly.name
    symbol, unit, label = hourly.name.symbol.removesuffix("_h"), hourly.name.unit, hourly.name.label.lower()
    mean = named(statistic("mean", hourly, hours), f"{symbol}_mean", f"Mean of the {label}", unit, MONITORING)
    deviation = statistic("deviation", hourly, hours)
    s = named(deviation, f"s_{symbol}", f"Standard deviation of the {label}", unit, MONITORING)
    kept = statistic("mean_within", hourly, hours, mean, DEVIATIONS_KEPT * s)
    return mean, s, named(kept, symbol, f"Trimmed mean of the {label}", unit, MONITORING)


@equation("h", "h", source="AM0021, equation 8")
def operating_hours(valid: Hours, others: Hours) -> Quantity:
    """Operating time.

    In the hours with valid data, and in the others.
    """
    return valid + others


@equation("h_excess", "h", source="AM0021, equation 8")
def excess_hours(up_to_its_end: Hours, before_it: Hours, h_y: Hours) -> Quantity:
    """Time logged in a month beyond the plant's operating hours."""
    return maximum(0, up_to_its_end - before_it - h_y)


@equation("h_credited", "h", source="AM0021, equation 8")
def credited_hours(h: Hours, excess: Iterable[Hours]) -> Quantity:
    """Operating time that counts.

    In each month it is at most the operating hours that the plant reports.
    """
    return h - total(excess)


@equation("Q_N2O_m", N2O, source="AM0021, equation 8")
def measured_n2o(NCG: GramsPerNm3, VSG: Nm3PerHour, h: Hours) -> Quantity:
    """N2O at the inlet."""
    return NCG * VSG * h / GRAMS


@equation("Q_trimmed", N2O, source="AM0021, equation 8")
def trimmed_n2o(NCG: GramsPerNm3, VSG: Nm3PerHour, h: Hours) -> Quantity:
    """N2O from the trimmed means."""
    return NCG * VSG * h / GRAMS


@equation("Q_h", N2O, source=OUTLETS)
def hourly_n2o(flow: TonnesPerHour, h: Hours) -> Quantity:
    """N2O in the hour."""
    return flow * h


@equation("NCG_stand_in", "g/Nm3", source=OUTLETS)
def inlet_concentration(in_the_hour: GramsPerNm3, highest: GramsPerNm3) -> Quantity:
    """Concentration taken from the inlet.

    That of the same hour or, if the inlet has none then, its highest of the year so far.
    """
    return where(in_the_hour > 0, in_the_hour, highest)


@equation("NCG_exhaust", "g/Nm3", source=OUTLETS)
def exhaust_concentration(highest: GramsPerNm3, at_inlet: GramsPerNm3) -> Quantity:
    """Concentration for rows without one.

    The exhaust's highest of the year so far or, until it has shown any N2O, the inlet's.
    """
    return where(highest > 0, highest, at_inlet)


@equation("F_blank", "t N2O/h", source=OUTLETS)
def filled_flow(NCG: GramsPerNm3, VSG: Nm3PerHour) -> Quantity:
    """Flow of N2O in the rows without a concentration."""
    return NCG * VSG / GRAMS


@equation("F_whole", "t N2O/h", source=OUTLETS)
def whole_flow(measured: TonnesPerHour, filled: TonnesPerHour) -> Quantity:
    """Flow of N2O in all the hour's rows."""
    return measured + filled


@equation("F_max", "t N2O/h", source=OUTLETS)
def highest_flow(candidates: Sequence[TonnesPerHour]) -> Quantity:
    """Highest hourly flow of N2O so far."""
    return maximum(*candidates) if len(candidates) > 1 else candidates[0]


@equation("h_unknown", "h", source=OUTLETS)
def unknown_time(k_unknown: Ratio, h: Hours) -> Quantity:
    """Operating time with the inlet's flow not known."""
    return k_unknown * h


@equation("Q_at_inlet", N2O, source=OUTLETS)
def n2o_at_the_inlets_flow(known: Tonnes, h_unknown: Hours, highest: TonnesPerHour) -> Quantity:
    """N2O of the hours without valid data, at the inlet's flow.

    Where the inlet has no valid data either, its highest flow of the year so far counts.
    """
    return known + h_unknown * highest


@equation("Q_unmeasured", N2O, source=OUTLETS)
def unmeasured_n2o(F_max: TonnesPerHour, h: Hours, Q_at_inlet: Tonnes) -> Quantity:
    """N2O of the hours without valid data.

    They take the stream's highest flow of the year so far or, if it has had none, the inlet's.
    """
    return where(F_max > 0, F_max * h, Q_at_inlet)


@equation("Q_summed", N2O, source=OUTLETS)
def summed_n2o(parts: Iterable[Tonnes]) -> Quantity:
    """N2O from the hourly flows."""
    return total(parts)


@equation("Q_bypass", N2O, source=OUTLETS)
def measured_bypass(candidates: Iterable[Tonnes]) -> Quantity:
    """N2O through the bypass."""
    return maximum(*candidates)


@equation("Q_ND", N2O, source=OUTLETS)
def measured_exhaust(candidates: Iterable[Tonnes]) -> Quantity:
    """N2O in the exhaust."""
    return maximum(*candidates)


@equation("Q_N2O", N2O, source="AM0021, equations 9 to 11")
def credited_n2o(limits: Iterable[Tonnes], removed: Iterable[Ratio]) -> Quantity:
    """Credited N2O.

    The lowest of the two options and of any regulation's limit, less any share that the law would have removed.
    """
    Q_N2O = minimum(*limits)
    for r in removed:
        Q_N2O = Q_N2O * (1 - r)
    return Q_N2O


@equation("Q_reg_absolute", N2O, source="AM0021, equation 9")
def absolute_limit(Q_N2O_reg: Tonnes, k_year: Ratio) -> Quantity:
    """N2O that the regulation allows."""
    return Q_N2O_reg * k_year


@equation("Q_reg_rate", N2O, source="AM0021, equation 10")
def rate_limit(P_credited: Tonnes, EF_N2O_reg: TonnesPerTonne) -> Quantity:
    """N2O that the regulation's rate allows."""
    return P_credited * EF_N2O_reg


@equation("PE", TONNES, source="AM0021, equation 12")
def project_emissions(f: Ratio, parts: Iterable[Tonnes]) -> Quantity:
    """Project emissions.

    Production above the cap counts on neither side.
    """
    return f * total(parts)


@equation("PE_N2O", TONNES, source="AM0021, equation 13")
def n2o_emissions(Q_bypass: Tonnes, Q_ND: Tonnes, GWP_N2O: Ratio) -> Quantity:
    """Emissions of N2O."""
    return (Q_bypass + Q_ND) * GWP_N2O


@equation("Q_ND_i", N2O, source="AM0021, equation 14")
def exhaust_n2o(Q_GE: Tonnes, C_N2O_GE: TonnesPerTonne) -> Quantity:
    """N2O in the exhaust gas."""
    return Q_GE * C_N2O_GE


@equation("Q_ND", N2O, source="AM0021, equation 14")
def sampled_exhaust(N2O: Tonnes) -> Quantity:
    """N2O in the exhaust."""
    return N2O


@equation("PT_i", "t", source="AM0021, equation 15")
def weighted_opening(P_AdOH: Tonnes, T_open: Ratio) -> Quantity:
    """Production times the time with the bypass open."""
    return P_AdOH * T_open


@equation("T_open", "%", source="AM0021, equation 15")
def mean_opening(weighted: Tonnes, P_AdOH: Tonnes) -> Quantity:
    """Time with the bypass open, weighted by production."""
    return where(P_AdOH > 0, weighted / P_AdOH, 0)


@equation("hT_i", "h", source="AM0021, equation 15")
def hours_open(h_y: Hours, T_open: Ratio) -> Quantity:
    """Hours with the bypass open."""
    return h_y * T_open


@equation("T_open", "%", source="AM0021, equation 15")
def opening_by_hours(open_hours: Hours, h_y: Hours) -> Quantity:
    """Time with the bypass open, weighted by operating hours."""
    return where(h_y > 0, open_hours / h_y, 0)


@equation("Q_bypass", N2O, source="AM0021, equation 15")
def timed_bypass(Q_N2O_m: Tonnes, T_open: Ratio) -> Quantity:
    """N2O through the bypass."""
    return Q_N2O_m * T_open


@equation("PE_FC", "t CO2", source="AM0021, equation 12")
def fuel_emissions(CO2: Tonnes) -> Quantity:
    """CO2 from fuel."""
    return CO2


@equation("PE_NH3", TONNES, source="AM0021, equation 16")
def ammonia_emissions(Q_NH3: Tonnes, EF_NH3: TonnesPerTonne) -> Quantity:
    """Emissions from ammonia."""
    return Q_NH3 * EF_NH3


@equation("PE_NH3", TONNES, source="AM0021, Project emissions")
def no_ammonia_emissions() -> Quantity:
    """Emissions from ammonia.

    An SCR DeNOx unit was there before the project, or the law requires one. So the baseline uses the ammonia too.
    """
    return constant(0)


@equation("LE", "t CO2", source="AM0021, equation 17")
def leakage(steam_CO2: Tonnes) -> Quantity:
    """Leakage."""
    return steam_CO2
