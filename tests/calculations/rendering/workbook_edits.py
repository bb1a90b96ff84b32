"""Edits to the worked examples, each made both in the project and in the workbook from before it.

Together they cross every case, cap and minimum. `then` says what must hold afterwards, by hand.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

from tests.calculations.methodologies.test_am0021 import SHUT, log, read
from tests.calculations.rendering.office import inputs


def parameter(symbol, text, number=None, cell=None, label=""):
    def edit(example, book):
        example.parameters[symbol] = text
        if book:
            [found] = inputs(book, cell or symbol, label)
            found.value = number

    return edit


def data(file, old, new, symbol=None, label="", number=None, sheets=""):
    def edit(example, book):
        example.replace(file, old, new)
        if book:
            [found] = inputs(book, symbol, label, sheets)
            found.value = number

    return edit


def setting(key, value):
    return lambda example, book: example.document.update({key: value})


def late(measures):
    meter = {"name": "M", "measures": measures, "max_error": "1 %", "interval_months": 12, "calibrations": []}
    return setting("meters", [meter])


def no_baseline(start, end, **more):
    return setting(
        "deviations", [{"start": start, "end": end, "method": "no-baseline", "reason": "Fire", **more}]
    )


def supplied(year, old, new, symbol="EG_i"):
    return data("readings.csv", f"{year},{old}", f"{year},{new}", symbol, str(year), new)


def made(tonnes):
    return data("readings.csv", ",250,", f",{tonnes},", "P_AdOH_i", "", tonnes)


def inlet(hour, old, new, symbol="NCG_h"):
    return data("inlet.csv", f"{hour},{old},", f"{hour},{new},", symbol, hour, new, "Inlet")


def unmeasured_outlets(example, book):
    """The bypass vents 1,000 Nm3 at 07:00 with no concentration, and is faulty at 08:00. The plant ran for 40 h."""
    rows = {7: ",1000,", 8: ",,fault"}
    for stream in ("bypass", "exhaust"):
        log(example, stream, [rows.get(hour, SHUT) for hour in range(48)])
    read(example, {"h_y (h)": 40})


@dataclass
class Edit:
    methodology: str
    changes: list[Callable]
    # By year's index and symbol, or "binding".
    then: dict
    before: list[Callable] = field(default_factory=list)


ETA_40 = parameter("eta_BL", "40 %", 0.4)
GENERATION_2022 = "2022-12-31,3000000"
SUPERSEDED = [
    lambda example, book: example.parameters.pop("EF_upstream"),
    parameter("leakage_method", "methane-lng"),
    parameter("LNG", True),
    parameter("EF_CH4_upstream", {"Natural Gas": "296 t/PJ", "Residual Fuel Oil": "4.1 t/PJ"}),
    parameter("EF_CH4_upstream_grid", "0.0012 t/MWh"),
]
SINGLE_DAYS = setting(
    "monitoring_periods",
    [
        {"start": date(2021, 1, 1), "end": date(2021, 1, 1)},
        {"start": date(2021, 1, 2), "end": date(2021, 1, 2)},
    ],
)
CONSUMED_MORE = data("readings.csv", ",199,", ",400,", "Q_HNO3_cons_i", "", 400)
LOW_R = parameter("R_max", "45 %", 0.45)

EDITS = {
    "option 1 takes over": Edit("acm0013", [ETA_40], {(0, "EF_BL"): 0.8514, (1, "EF_BL"): 0.81}),
    "option 2 takes over": Edit("acm0013", [parameter("eta_BL", "30 %", 0.3)], {(1, "EF_BL"): 0.8835}),
    "the baseline's fuel becomes the cleaner": Edit(
        "acm0013", [parameter("EF_FF_BL", "89.9 t/TJ", 0.0899)], {(1, "EF_BL"): 9.6 * 0.0899}
    ),
    "the national factor becomes the lower": Edit(
        "acm0013",
        [parameter("EF_FF_PJ", "89.6 t/TJ", 0.0896, "EF_FF_national")],
        {(1, "EF_FF_PJ"): 0.0896},
        [parameter("EF_FF_PJ", "99 t/TJ")],
    ),
    "a top plant burns less": Edit(
        "acm0013",
        [data("fleet.csv", "1080000", "1000000", "FC", "Unit A", 1_000_000)],
        {(0, "EF_BL"): 2_152_000 * 25 * 0.095 / 6e6},
    ),
    "a deficit is carried forward": Edit(
        "acm0013",
        [data("readings.csv", "06-30,1500000", "06-30,1000000", "EG_i", "Jan – Jun 2021", 1_000_000)],
        {(0, "ER"): 239_611.16 - 441_750, (0, "credits"): 0, (1, "credits"): 139_860},
    ),
    "a year without generation or fuel": Edit(
        "acm0013",
        [
            data("readings.csv", GENERATION_2022, "2022-12-31,0", "EG_i", "2022", 0),
            data("fuels.csv", "1000000.5", "0", "FC", "2022", 0),
        ],
        {(1, "ER"): 0, (1, "EF_BL"): None},
    ),
    "generation without fuel is undefined": Edit(
        "acm0013", [data("fuels.csv", "1000000.5", "0", "FC", "2022", 0)], {(1, "ER"): None}
    ),
    "an idle year starts up": Edit(
        "acm0013",
        [
            data("readings.csv", "2022-12-31,0", GENERATION_2022, "EG_i", "2022", 3e6),
            data("fuels.csv", "Coal,0,", "Coal,1000000.5,", "FC", "2022", 1_000_000.5),
        ],
        {(1, "ER"): 341_998.875},
        [data("readings.csv", GENERATION_2022, "2022-12-31,0"), data("fuels.csv", "1000000.5", "0")],
    ),
    "a reading of a late meter": Edit(
        "acm0013",
        [data("readings.csv", GENERATION_2022, "2022-12-31,3100000", "EG_i_read", "2022", 3.1e6)],
        {(1, "EG"): 3_069_000},
        [late("EG")],
    ),
    "fuel before a deviation sets its maximum": Edit(
        "acm0013",
        [data("fuels.csv", "Coal,500000", "Coal,600000", "FC", "Jan – Jun 2021", 600_000)],
        {(0, "PE_deviation"): 184 * 1_440_000 / 181},
        [no_baseline(date(2021, 7, 1), date(2021, 12, 31))],
    ),
    "the stated maximum takes over": Edit(
        "acm0013",
        [
            lambda example, book: example.document["deviations"][0].update(daily_maximum="10000 t"),
            lambda example, book: setattr(*inputs(book, "E_stated"), "value", 10_000),
        ],
        {(0, "PE_deviation"): 1_840_000},
        [no_baseline(date(2021, 7, 1), date(2021, 12, 31), daily_maximum="5000 t")],
    ),
    "cases c, b, a become b, a, c": Edit(
        "acm0011",
        [supplied(2021, 400000, 550000), supplied(2022, 600000, 750000), supplied(2023, 800000, 450000)],
        {(0, "binding"): "case (b)", (1, "binding"): "case (a)", (2, "BE"): 450_000 * 0.77},
    ),
    "cases c, b, a become a, c, b": Edit(
        "acm0011",
        [supplied(2021, 400000, 710000), supplied(2022, 600000, 500000), supplied(2023, 800000, 700000)],
        {(0, "binding"): "case (a)", (1, "binding"): "case (c)", (2, "binding"): "case (b)"},
    ),
    "the old plant's maximum rises": Edit(
        "acm0011", [parameter("T_max", "8500 h", 8500)], {(2, "BE"): 800_000 * 0.693}
    ),
    "the other margin, and the grid below the plant": Edit(
        "acm0011",
        [data("readings.csv", "0.8,0.9", "0.8,0.4", "EF_grid_BM_i", "2023", 0.4)],
        {(2, "BE"): 346_500 + 300_000 * 0.4},
    ),
    "the historical efficiency takes over": Edit(
        "acm0011",
        [data("fuels.csv", "115000", "40000", "FC", "2017", 40_000)],
        {(1, "eta"): 0.45},
    ),
    "auxiliary power comes and goes": Edit(
        "acm0011",
        [
            data("readings.csv", "400000,1000", "400000,0", "EC_aux_i", "2021", 0),
            data("readings.csv", "600000,0", "600000,500", "EC_aux_i", "2022", 500),
        ],
        {(0, "PE_EC"): 0, (1, "PE_EC"): 250},
    ),
    "leakage meets its floor": Edit(
        "acm0011",
        [
            parameter(
                "EF_upstream",
                {"Natural Gas": "1 t/TJ", "Residual Fuel Oil": "10 t/TJ"},
                0.001,
                label="Natural Gas",
            )
        ],
        {(0, "LE"): 0, (0, "LE_net"): 4_320 - 40_000},
    ),
    "the plant supplies nothing": Edit(
        "acm0011", [supplied(2021, 400000, 0)], {(0, "BE"): 0, (0, "LE"): 64_800}
    ),
    "captive supply crosses its mean": Edit(
        "acm0011",
        [supplied(2021, 400000, 600000), supplied(2022, 600000, 400000)],
        {(0, "BE"): 500_000 * 3.6 * 0.077 / 0.5, (1, "BE"): 308_000},
        [parameter("supply", "captive")],
    ),
    "methane follows the other equation": Edit(
        "acm0011",
        [
            data("readings.csv", "0.8,0.9", "0.8,0.4", "EF_grid_BM_i", "2023", 0.4),
            data("readings.csv", "0.5,0.6", "0.7,0.6", "EF_grid_CM_i", "2022", 0.7),
            data("readings.csv", "0.7,0.6,101", "0.7,0.8,101", "EF_grid_BM_i", "2022", 0.8),
        ],
        {(1, "EF_grid"): 0.7, (2, "EF_grid"): 0.4},
        SUPERSEDED,
    ),
    "methane where plant and grid are equal": Edit(
        "acm0011",
        [data("readings.csv", "0.8,0.9", "0.693,0.9", "EF_grid_CM_i", "2023", 0.693)],
        {(2, "EF_grid"): 0.693, (2, "EF_BL_plant"): 0.693},
        SUPERSEDED,
    ),
    "production falls under its cap": Edit("am0021", [made(190)], {(0, "f"): 1, (0, "Q_N2O"): 47 * 0.95}),
    "the cap rises above production": Edit(
        "am0021",
        [parameter("P_AdOH_history", ["73000 t", "36500 t", "35000 t"], 73_000, "P_AdOH_x", "year 1")],
        {(0, "P_credited"): 250},
    ),
    "no production": Edit("am0021", [made(0)], {(0, "BE"): 0, (0, "R"): None}),
    "option A takes over": Edit("am0021", [LOW_R], {(0, "Q_N2O"): 23.76}),
    "the share falls under its ceiling": Edit(
        "am0021", [data("readings.csv", ",95,", ",60,", "R_i", "", 0.6)], {(0, "Q_N2O"): 31.68}
    ),
    "the IPCC's factor takes over": Edit("am0021", [CONSUMED_MORE], {(0, "EF_N2O_BL"): 0.27}),
    "the yearly limit takes over": Edit(
        "am0021",
        [parameter("Q_N2O_reg", "3650 t", 3650)],
        {(0, "Q_N2O"): 20},
        [parameter("Q_N2O_reg", "36500 t")],
    ),
    "the regulation's rate takes over": Edit(
        "am0021",
        [parameter("EF_N2O_reg", "0.1 t/t", 0.1), parameter("r", "50 %", 0.5)],
        {(0, "Q_N2O"): 10},
        [parameter("EF_N2O_reg", "0.5 t/t"), parameter("r", "10 %")],
    ),
    "the spike goes and all hours are equal": Edit(
        "am0021", [inlet("2021-01-01 05:00", 1500, 500)], {(0, "Q_N2O_m"): 47}
    ),
    "an hour falls out of the trimmed mean": Edit(
        "am0021",
        [inlet("2021-01-01 07:00", 600, 1500)],
        {(0, "Q_N2O_m"): 47},
        [inlet("2021-01-01 07:00", 500, 600)],
    ),
    "an hour comes into the trimmed mean": Edit(
        "am0021",
        [inlet("2021-01-01 07:00", 1500, 590)],
        {(0, "Q_N2O_m"): 47 * 502 / 500},
        [inlet("2021-01-01 07:00", 500, 1500)],
    ),
    "the cap stops holding reductions back": Edit("am0021", [made(100)], {(0, "f"): 1}, [SINGLE_DAYS]),
    "the outlets follow the inlet's concentration": Edit(
        "am0021",
        [inlet("2021-01-01 07:00", 500, 1500)],
        {(0, "Q_bypass"): 3, (0, "Q_ND"): 3, (0, "Q_N2O_m"): 40},
        [unmeasured_outlets],
    ),
    "an hour of a late analyser": Edit(
        "am0021",
        [inlet("2021-01-01 07:00", 500, 590, "NCG_h_read")],
        {(0, "Q_N2O_m"): 47 * 502 / 500 * 0.99},
        [late("inlet NCG")],
    ),
}
