import copy
import re
from datetime import date

import pytest

from calculations.methodologies import REGISTRY
from tests.assessments import assessed, by_id, design
from tests.support import check_names, checks, message, shared

FIXTURES = {"ACM0013": "example", "ACM0011": "switch", "AM0021": "acid"}
BARRIER = {"barrier": "technology", "barrier_evidence": "study", "barrier_reason": "Invented"}
ACID_ROW = "250,199,4,3,1,2,95,500,0.2,0.5,60,1000,100,10,5"


def own(example):
    return example.period["assessment"]


def alternative(number, **values):
    return lambda example: own(example)["alternatives"][number].update(values)


def table(name, **values):
    return lambda example: own(example)[name].update(values)


def parameters(**values):
    return lambda example: example.parameters.update(values)


def text(name, old, new):
    return lambda example: example.replace(name, old, new)


def further(kind, content):
    def add(example):
        example.write("more.csv", content)
        example.document["files"][kind] = [example.document["files"][kind], "more.csv"]

    return add


def meters(day, *subjects):
    entry = {"max_error": "0.2 %", "interval_months": 60, "calibrations": [{"date": day}]}
    entries = [{"name": f"Meter of {subject}", "measures": subject, **entry} for subject in subjects]
    return lambda example: example.document.update(meters=copy.deepcopy(entries))


def both(*changes):
    return lambda example: [change(example) for change in changes]


def daily(row=ACID_ROW, second=None):
    rows = f"2021-01-01,2021-01-01,{row}\n2021-01-02,2021-01-02,{second or row}"
    return text("readings.csv", f"2021-01-01,2021-01-02,{ACID_ROW}", rows)


def purchases(bought):
    header = "period,fuel,FC (t),NCV (GJ/t),EF_CO2 (t/TJ)"
    return both(
        text("fuels.csv", header, f"{header},purchased (t)"),
        text("fuels.csv", "90000,48,56", f"90000,48,56,{bought}"),
        text("fuels.csv", "112500,48,56", "112500,48,56,112500"),
        text("fuels.csv", "150000,48,56", "150000,48,56,150000"),
    )


def dry(example):
    for name in ("inlet.csv", "bypass.csv"):
        _, *rows = (example.folder / name).read_text().splitlines()
        header = "time,NCG (g/Nm3 dry),VSG (Nm3/h dry),status,T (K),P (kPa)"
        example.write(name, "\n".join([header, *(f"{row},293,101" for row in rows)]))


def as_it_is(example):
    pass


def sales(*sold):
    rows = (f"{year},{amount}" for year, amount in enumerate(sold, start=2021))
    return further("readings", "\n".join(["period,EG_sold (MWh)", *rows]))


def invoices(sold, billed=1000):
    rows = f"2021,{sold},{billed}\n2022,600000,\n2023,800000,"
    return further("readings", f"period,EG_sold (MWh),EC_aux_billed (MWh)\n{rows}")


EARLY = date(2020, 12, 1)
PLANT_METERS = ("EG", "Other Bituminous Coal", "Gas/Diesel Oil")
ACID_METERS = (
    *("P_AdOH", "Q_HNO3_cons", "Q_HNO3_ww", "Q_HNO3_byp", "Q_HNO3_AdOH", "Q_NOx", "R", "Q_GE", "C_N2O_GE"),
    *(
        "Q_steam",
        "Q_St_c",
        "EC",
        "Q_NH3",
        "Natural Gas",
        "inlet NCG",
        "inlet VSG",
        "bypass NCG",
        "bypass VSG",
    ),
)
QUARTER = text("readings.csv", "2021-01-02,", "2021-03-31,")
# Each computed requirement, with a change under which it is met, and one under which it is not.
COMPUTED = {
    "ACM0013": {
        "more-efficient": (as_it_is, parameters(eta_BL="45 %")),
        "fuel-share": (as_it_is, parameters(fuel_shares=["50 %"] * 3)),
        "levelised-cost": (as_it_is, alternative(0, screen="unlawful", screen_reason="Invented")),
        "sensitivity": (as_it_is, alternative(0, investment=13e6)),
        "baseline-gate": (as_it_is, alternative(2, fuel_price=1)),
        "benchmark-area": (as_it_is, text("fleet.csv", "Unit J,IN,500", "Unit J,IN,100")),
        "fleet-ipcc-range": (as_it_is, text("fleet.csv", "1440000,25,95", "1440000,25,120")),
        "net-generation": (sales(3_090_000, 3_000_000), sales(2_900_000)),
        "coverage-calibration": (meters(EARLY, *PLANT_METERS), meters(date(2021, 2, 1), "EG")),
        "archive": (as_it_is, table("facts", archive_until=date(2029, 12, 30))),
    },
    "ACM0011": {
        "history": (as_it_is, lambda example: example.append("fuels.csv", "2018,Natural Gas,10,48,56")),
        "auxiliary-fuel": (
            as_it_is,
            lambda example: example.append("fuels.csv", "2021,Residual Fuel Oil,2000,40,77"),
        ),
        "capacity-test": (as_it_is, text("readings.csv", "0.9,102", "0.9,106")),
        "life-limit": (
            parameters(lifetime_end=date(2027, 12, 31)),
            parameters(lifetime_end=date(2027, 12, 30)),
        ),
        "practice-survey": (as_it_is, table("practice", surveyed=9)),
        "npv": (as_it_is, both(alternative(0, **BARRIER), alternative(1, **BARRIER))),
        "sensitivity": (as_it_is, alternative(0, fuel_price=4.4)),
        "baseline-gate": (as_it_is, alternative(0, fuel_price=1)),
        "additionality-outcome": (as_it_is, alternative(1, **BARRIER)),
        "common-practice": (table("practice", N_diff=7), table("practice", N_diff=6)),
        "max-hours": (as_it_is, parameters(T_max="7001 h")),
        "power-meters": (invoices(399_000), invoices(380_000)),
        "fuel-meters": (purchases(90_500), purchases(99_000)),
        "ncv-frequency": (as_it_is, text("fuels.csv", "90000,48,56", "90000,,56")),
        "ncv-quality": (as_it_is, text("fuels.csv", "90000,48,56", "90000,45,56")),
    },
    "AM0021": {
        "existing-capacity": (as_it_is, table("facts", commercial_start=date(2005, 1, 1))),
        "barrier-outcome": (as_it_is, both(alternative(1, **BARRIER), alternative(2, **BARRIER))),
        "analysis-method": (as_it_is, alternative(0, income=5)),
        "investment-comparison": (
            table("analysis", indicator="npv"),
            both(table("analysis", indicator="irr"), alternative(0, grant=1100)),
        ),
        "sensitivity": (
            table("analysis", indicator="npv"),
            both(table("analysis", indicator="npv"), alternative(0, income=680)),
        ),
        "production": (as_it_is, QUARTER),
        "both-options": (as_it_is, daily(second=ACID_ROW.replace("250,199", "250,"))),
        "ratio-ceiling": (daily(ACID_ROW.replace(",95,", ",90,")), daily()),
        "acid-daily": (daily(), as_it_is),
        "acid-monthly": (as_it_is, QUARTER),
        "inlet-series": (as_it_is, QUARTER),
        "gas-basis": (dry, as_it_is),
        "exhaust": (as_it_is, QUARTER),
        "steam-made": (as_it_is, text("readings.csv", "500,0.2", "500,")),
        "steam-used": (as_it_is, text("readings.csv", "0.5,60", "0.5,")),
        "calibration": (meters(EARLY, *ACID_METERS), meters(date(2021, 1, 2), "P_AdOH")),
        "archive": (as_it_is, table("facts", archive_until=date(2039, 12, 31))),
    },
}


@pytest.mark.parametrize("code", REGISTRY)
def test_the_ids_and_kinds_are_those_of_the_list(code):
    [section] = (
        part for part in shared("requirements.md").read_text().split("\n## ") if part.startswith(code)
    )
    rows = [line.split("|") for line in section.splitlines() if line.startswith("| ")][1:]
    wanted = {row[1].strip(): re.findall("`(computed|declared|choice|output)`", row[4]) for row in rows}
    assert {
        requirement.id: list(requirement.kinds) for requirement in REGISTRY[code].design.requirements
    } == wanted


@pytest.mark.parametrize("code", REGISTRY)
def test_every_computed_requirement_is_tried_below(code):
    assert {
        requirement.id
        for requirement in REGISTRY[code].design.requirements
        if "computed" in requirement.kinds
    } == set(COMPUTED[code])


@pytest.mark.parametrize("passes", [True, False])
@pytest.mark.parametrize(("code", "id"), [(code, id) for code in COMPUTED for id in COMPUTED[code]])
def test_a_computed_requirement(request, code, id, passes):
    example = request.getfixturevalue(FIXTURES[code])
    assessed(example)
    COMPUTED[code][id][not passes](example)
    found = by_id(example.result()["crediting_periods"][0])[id]
    assert found["state"] == ("met" if passes else "not met"), found["why"]


@pytest.mark.parametrize("code", REGISTRY)
def test_a_complete_design_leaves_open_only_what_needs_monitoring_data(request, code):
    example = request.getfixturevalue(FIXTURES[code])
    assessed(example)
    left = [status for status in design(example)["requirements"] if status["state"] != "met"]
    assert {(status["state"], status["answerable"]) for status in left} == {("open", False)}


@pytest.mark.parametrize("code", REGISTRY)
def test_without_an_assessment_nothing_blocks_and_nothing_is_declared(request, code):
    result = request.getfixturevalue(FIXTURES[code]).result()
    [period] = result["crediting_periods"]
    assert period["assessment"] is None
    assert not any(status["blocks"] for status in period["requirements"] if status["state"] == "not met")
    declared = [status for status in period["requirements"] if status["kinds"] == ["declared"]]
    assert {status["answerable"] for status in declared} == {True}
    assert "ER_estimate" not in result["years"][0]["values"]


def test_to_declare_no_blocks_even_where_the_computed_part_would_not(example):
    assessed(example)["declarations"]["net-generation"] |= {"holds": False, "justification": "It is gross."}
    result = example.result()
    found = by_id(result["crediting_periods"][0])["net-generation"]
    assert (found["state"], found["blocks"]) == ("not met", True)
    assert check_names(result, "requirement-not-met", "net-generation", "It is gross.")


def test_a_renewed_declaration_counts_for_its_own_days_and_not_for_the_design(example):
    renewed = {"requirement": "no-cogeneration", "justification": "Steam was sold."}
    assessed(example)["confirmations"] = [
        {**renewed, "date": date(2021, 8, 1), "holds": False},
        {**renewed, "date": date(2021, 10, 1), "holds": True},
    ]
    states = [
        by_id(example.result(through=day)["crediting_periods"][0])["no-cogeneration"]["state"]
        for day in (date(2021, 6, 30), date(2021, 12, 31), date(2022, 12, 31))
    ]
    assert states == ["met", "not met", "met"]
    assert by_id(design(example))["no-cogeneration"]["state"] == "met"


@pytest.mark.parametrize(
    ("code", "id", "choice"),
    [
        ("ACM0013", "baseline-fuel-factor", "national"),
        ("ACM0011", "old-leakage-sources", "defaults"),
        ("ACM0011", "price-forecast", "unused"),
        ("AM0021", "legal-screen", "breaks-nox"),
        ("AM0021", "ammonia", "before"),
        ("AM0021", "n2o-regulation", "share"),
        ("AM0021", "bypass-method", "timed"),
    ],
)
def test_a_choice_that_the_calculation_contradicts_blocks(request, code, id, choice):
    example = request.getfixturevalue(FIXTURES[code])
    assessed(example)["declarations"][id]["choice"] = choice
    assert f"{id}: " in message(example.result(), "requirement-not-met")


def renew(example, start=2028, end=2034):
    period = copy.deepcopy(example.period) | {"start": date(start, 1, 1), "end": date(end, 12, 31)}
    example.document["crediting_periods"].append(period)
    return period


@pytest.mark.parametrize(
    ("kind", "last", "renewals", "why"),
    [
        ("fixed", 2030, 0, None),
        ("fixed", 2031, 0, "longer than the 10 years"),
        ("renewable", 2028, 0, "longer than the 7 years"),
        ("fixed", 2027, 1, "cannot be renewed"),
        ("renewable", 2027, 2, None),
        ("renewable", 2027, 3, "3 of up to 7 years"),
    ],
)
def test_the_length_and_number_of_crediting_periods(switch, kind, last, renewals, why):
    assessed(switch)["facts"]["crediting"] = kind
    switch.period["end"] = date(last, 12, 31)
    for number in range(renewals):
        renew(switch, 2028 + 7 * number, 2034 + 7 * number)
    found = by_id(design(switch, 1 + renewals))["renewal"]
    assert found["state"] == ("not met" if why else "met")
    assert (why or "") in found["why"]


def test_a_renewal_needs_a_newer_fleet_and_shows_old_and_new(example):
    assessed(example)
    del example.parameters["eta_BL"]
    renewal = renew(example)
    assert "no newer" in by_id(design(example, 2))["renewal"]["why"]
    fleet = (example.folder / "fleet.csv").read_text()
    example.write("new.csv", fleet.replace("2018", "2026").replace("2016", "2024").replace(",95", ",90"))
    renewal["fleet"] = "new.csv"
    renewal["assessment"]["alternatives"][1]["efficiency"] = "40 %"
    period = design(example, 2)
    assert by_id(period)["renewal"]["state"] == "met"
    rows = {row["label"]: (row["old"], row["new"]) for row in period["assessment"]["renewal"]}
    assert rows["Efficiency of the baseline technology"] == ("37.5 %", "40 %")
    assert rows["Option 2: the top 15 % of similar plants"] == pytest.approx((0.8835, 0.8835 * 90 / 95))


@pytest.mark.parametrize(("outcome", "kept"), [("scr", 1), ("nscr", 0.2), ("tertiary", 0)])
def test_the_outcome_for_nox_sets_the_renewed_baseline(acid, outcome, kept):
    assessed(acid)
    renewal = renew(acid)["assessment"]
    renewal["declarations"]["renewal-outcome"]["choice"] = outcome
    period = design(acid, 2)
    # 0.95 × 8,000 t at a warming potential of 265, and 200 t from steam.
    assert period["assessment"]["estimate"]["years"][0]["BE"] == pytest.approx(7600 * kept * 265 + 200)
    assert by_id(period)["gwp-review"]["state"] == "open"
    assert "requirement-not-met" not in checks(acid.result())


def chosen(id, choice):
    return lambda example: own(example)["declarations"][id].update(choice=choice)


def absent(source):
    return lambda example: example.document.update(absent=[source])


NSCR = alternative(1, screen="unlawful", screen_reason="NOx rules")
MAKER = chosen("efficiency-method", "maker")
LATER_NONE = [{"value": "80 %"}, {"from": date(2022, 1, 1), "value": "0 %"}]


@pytest.mark.parametrize(
    ("code", "id", "conservative", "contrary"),
    [
        ("ACM0013", "baseline-efficiency", parameters(eta_BL="38 %"), parameters(eta_BL="37 %")),
        ("ACM0013", "baseline-gate", as_it_is, parameters(fuel="Lignite")),
        (
            "ACM0011",
            "efficiency-method",
            both(MAKER, parameters(eta_hist="37 %")),
            parameters(eta_hist="35 %"),
        ),
        ("ACM0011", "baseline-gate", as_it_is, alternative(1, fuel="Lignite")),
        ("AM0021", "additionality", both(NSCR, parameters(r_DeNOx="81 %")), parameters(r_DeNOx="79 %")),
        ("AM0021", "additionality", NSCR, parameters(r_DeNOx=LATER_NONE)),
        (
            "AM0021",
            "steam-used",
            both(absent("Q_St_c"), chosen("steam-used", "none")),
            chosen("steam-used", "outside"),
        ),
        ("AM0021", "steam-used", both(absent("Q_St_c"), chosen("steam-used", "inside")), absent("fuels")),
        ("AM0021", "ammonia", as_it_is, absent("Q_NH3")),
    ],
)
def test_a_calculation_that_would_earn_more_than_the_assessment_allows_blocks(
    request, code, id, conservative, contrary
):
    example = request.getfixturevalue(FIXTURES[code])
    assessed(example)
    conservative(example)
    assert by_id(design(example))[id]["state"] == "met"
    contrary(example)
    found = by_id(design(example))[id]
    assert (found["state"], found["blocks"]) == ("not met", True)


def test_a_renewal_does_not_forget_the_end_of_the_old_plants_life(switch):
    assessed(switch)
    renew(switch)
    switch.parameters["lifetime_end"] = date(2029, 12, 31)
    assert [by_id(design(switch, number))["life-limit"]["state"] for number in (1, 2)] == ["met", "not met"]


@pytest.mark.parametrize("outcome", ["unchanged", "scr", None, "tertiary"])
def test_a_baseline_that_stays_keeps_its_denox_unit(acid, outcome):
    assessed(acid)
    second, third = renew(acid), renew(acid, 2035, 2041)
    second["assessment"]["declarations"]["renewal-outcome"]["choice"] = "tertiary"
    third["assessment"]["declarations"]["renewal-outcome"]["choice"] = outcome
    if not outcome:
        del third["assessment"]["declarations"]["renewal-outcome"]
    # No N2O counts, and the steam earns 200 t.
    assert design(acid, 3)["assessment"]["estimate"]["years"][0]["BE"] == pytest.approx(200)


def retired(number, day):
    return lambda example: example.document["meters"][number].update(end=day)


def from_channels(*metered):
    """Generation is export less import, times a multiplier."""

    def change(example):
        example.document["channels"] = {
            "sent": {"unit": "MWh"},
            "drawn": {"unit": "MWh"},
            "MF": {"label": "MF"},
        }
        example.document["formulas"] = {"EG": "(sent - drawn) * MF"}
        example.write(
            "readings.csv", "period,sent (MWh),drawn (MWh),MF\n2021,1550100,100,2\n2022,1500100,100,2"
        )
        meters(EARLY, *metered, *PLANT_METERS[1:])(example)

    return change


ONE_LONG_TEST = both(
    *(text("readings.csv", f",{capacity}\n", ",\n") for capacity in (100, 101, 102)),
    further("readings", "start,end,capacity (MW)\n2021-01-01,2023-12-31,100"),
)


@pytest.mark.parametrize(
    ("code", "id", "change", "state", "why"),
    [
        ("ACM0013", "coverage-calibration", meters(EARLY, "EG"), "open", "Other Bituminous Coal in"),
        (
            "ACM0013",
            "coverage-calibration",
            both(meters(EARLY, *PLANT_METERS), retired(0, date(2021, 12, 31))),
            "open",
            "EG in 2022",
        ),
        ("ACM0013", "coverage-calibration", from_channels("sent", "drawn"), "met", "4 meters"),
        ("ACM0013", "coverage-calibration", from_channels("sent"), "open", "for drawn in"),
        ("AM0021", "calibration", meters(EARLY, *ACID_METERS[:-1]), "open", "for bypass VSG in"),
        ("ACM0013", "net-generation", sales(3_100_000), "open", "EG in 2022"),
        ("ACM0011", "power-meters", invoices(400_000, billed=""), "open", "EC_aux in 2021"),
        (
            "ACM0011",
            "fuel-meters",
            both(purchases(90_000), text("fuels.csv", "56,150000", "56,")),
            "open",
            "2023",
        ),
        ("ACM0011", "capacity-test", ONE_LONG_TEST, "not met", "2022; 2023"),
        ("ACM0011", "auxiliary-fuel", text("fuels.csv", "112500,48", ",48"), "open", "gaps"),
        ("ACM0011", "history", text("readings.csv", "2018,500000", "2018,0"), "not met", "generated nothing"),
        (
            "ACM0011",
            "history",
            lambda example: example.append("fuels.csv", "2018,Peat,9,9,106"),
            "not met",
            "Peat",
        ),
        ("ACM0011", "max-hours", parameters(T_max="6900 h"), "not met", "the records give 7,000 h"),
        ("ACM0011", "npv", table("analysis", years=6), "not met", "credited for 7 years"),
        ("ACM0011", "npv", parameters(lifetime_end=date(2035, 12, 31)), "not met", "ends on 31 Dec 2035"),
        ("ACM0011", "npv", parameters(lifetime_end=date(2027, 12, 31)), "met", "7 years"),
        (
            "ACM0011",
            "baseline-fuel-factor",
            both(chosen("baseline-fuel-factor", "invoice"), text("fuels.csv", ",40,77", ",40,")),
            "not met",
            "upper bound",
        ),
        ("ACM0013", "project-fuel", text("fuels.csv", "25,90", "25,"), "not met", "upper bound"),
        ("ACM0013", "unit-is-plant", parameters(capacity="2640 MW"), "not met", "unit_count"),
        ("ACM0013", "fleet-ipcc-range", parameters(capacity="50 MW"), "open", "no benchmark"),
        (
            "ACM0013",
            "sample-complete",
            lambda example: example.append("fleet.csv", "Mute,IN,500,2016-05-20,no,2018,3000000,coal,,,"),
            "not met",
            "Mute",
        ),
        ("ACM0013", "archive", renew, "open", "needed until 31 Dec 2036"),
    ],
)
def test_evidence_must_cover_all_the_days_and_instruments(request, code, id, change, state, why):
    example = request.getfixturevalue(FIXTURES[code])
    assessed(example)
    change(example)
    found = by_id(example.result()["crediting_periods"][0])[id]
    assert (found["state"], why in found["why"]) == (state, True), found["why"]


def test_a_renewals_promise_to_keep_the_records_serves_the_period_before(example):
    assessed(example)
    renew(example)["assessment"]["facts"]["archive_until"] = date(2036, 12, 31)
    assert by_id(design(example))["archive"]["state"] == "met"
