"""LibreOffice must reach our figures from the formulas alone."""

import io
import json
import math
import re
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from calculations import InputError, calculate, read_project
from calculations.common.sources import Source
from calculations.engine.calculate import calculate_design
from calculations.engine.exhibits import load_exhibits
from calculations.engine.summary import HistoricalYear, load_summary
from calculations.graph.figures import Figure
from calculations.graph.quantity import (
    Quantity,
    constant,
    maximum,
    named,
    scope,
    stated,
    stated_column,
    statistic,
    sum_rows,
    total,
    variant,
    where,
)
from calculations.graph.rows import Rows
from calculations.graph.trace import Trace
from calculations.methodologies import REGISTRY
from calculations.rendering.workbook import data_sheets, layout, stored_workbook, workbook_bytes
from calculations.rendering.workbook.cover import AGREES, DIFFERS, UNRELIABLE
from calculations.rendering.workbook.layout import MONTHS
from calculations.rendering.workbook.names import SheetNames, Title
from tests.assessments import assessed, financed, sourced
from tests.calculations.rendering import office
from tests.calculations.rendering.office import cell_at, departures, inputs, opened, values
from tests.calculations.rendering.workbook_edits import EDITS, no_baseline
from tests.support import EXAMPLES, SHARED, Example, shared

# In one process, so that LibreOffice recalculates each workbook once.
pytestmark = pytest.mark.xdist_group("workbook")
# Between them, these have every shape of formula that any shared case has.
CASES = [
    *("acm0011-captive-lng", "acm0011-part-years", "acm0011-site-fuel", "acm0011-superseded-leakage"),
    *("acm0013-area-too-small", "acm0013-idle-start", "acm0013-renewal"),
    *("am0021-above-the-cap", "am0021-idle-month", "am0021-short-venting", "am0021-three-streams"),
]
WORKED = ["acm0011-by-hand", "acm0013-by-hand", "am0021-by-hand"]
ASSESSED = ["returns", "values after tax", "ranked by IRR"]
SHARED_FUNCTIONS = {
    *("ABS", "AVERAGE", "IF", "IFERROR", "INT", "IRR", "MAX", "MIN", "NA", "NPV", "POWER", "ROUND", "STDEV"),
    *("SUM", "ROW", "SUMPRODUCT"),
}
TYPED = Source("entry", "Typed")


def loaded(result, trace):
    summary, exhibits = json.loads(json.dumps(result.linked(trace)))
    return load_summary(summary), load_exhibits(exhibits)


def with_more(figures):
    """The worked example's workbook, with more figures in its summary."""
    result = calculate(read_project(EXAMPLES / WORKED[1]))
    trace = Trace([*result.trace().nodes, *figures])
    summary, exhibits = loaded(result, trace)
    [period] = summary.crediting_periods
    more = {str(index): Figure(0, "", trace.number(node)) for index, node in enumerate(figures[1:])}
    period = replace(period, history=(HistoricalYear(period.start, period.end, more, ()),))
    return stored_workbook(replace(summary, crediting_periods=(period,)), exhibits, trace)


def shared_out(folder):
    """Three periods that straddle years and vintages, of which the first is verified."""
    example = Example(folder)
    example.document["year_starts"] = "04-01"
    example.document["monitoring_periods"] = [
        {"start": date(2021, 1, 1), "end": date(2021, 6, 30), "verified_credits": 100_001},
        {"start": date(2021, 7, 1), "end": date(2022, 2, 14)},
        {"start": date(2022, 2, 15), "end": date(2022, 12, 31)},
    ]
    return workbook_bytes(calculate(example.read()))


def assessed_books(folder):
    """Investment analyses under each methodology. One has other terms typed into its workbook and its project."""
    plant, switch, acid = (
        Example(folder / code, EXAMPLES / f"{code}-by-hand") for code in ("acm0013", "acm0011", "am0021")
    )
    financed(assessed(switch))["analysis"]["benchmark"] = "wacc"
    assessment = assessed(acid)
    assessment["analysis"] |= {"indicator": "irr", "years": 10}
    assessment["alternatives"][0]["income"] = sourced(250)
    assessment = financed(assessed(plant))
    books = {
        name: workbook_bytes(calculate(own.read()))
        for name, own in zip(ASSESSED, (plant, switch, acid), strict=True)
    }
    book = opened(books["returns"])
    typed = {"T_c": 0.2, "N_depreciation": 6, "N_loan": 20, "w_loan": 0.4, "p_credit": 3}
    for symbol, _, _, cell, *_ in book["Inputs"].iter_rows():
        cell.value = typed.get(symbol.value, cell.value)
    assessment["analysis"] |= {"tax_rate": "20 %", "depreciation_years": 6, "credit_price": 3}
    assessment["alternatives"][0] |= {"loan_years": 20, "debt_share": "40 %"}
    return books | {
        "terms typed in": office.saved(book),
        "terms changed": workbook_bytes(calculate(plant.read())),
    }


def unusual_figures():
    """Each holds its value by hand, so LibreOffice is compared with that."""

    def figure(symbol, body):
        return named(body, symbol, symbol, "", "A test")

    def column(title, numbers):
        rows = Rows(title, tuple(map(str, range(len(numbers)))))
        return stated_column(np.array(numbers, float), rows, "x", title, "", TYPED)

    flows, losses = column("Cash flow", [-100, 60, 72]), column("Losses", [-100, -5])
    long, level = column("Long", range(6000)), column("Level", [0.1] * 49)
    rate, many = (
        stated(0.1, "rate", "Rate", "%", TYPED),
        [stated(n, f"n{n}", "n", "", TYPED) for n in range(700)],
    )
    pair = column("Pair", [2, 3])
    deep = pair
    for _ in range(60):
        deep = maximum(deep, 0)
    nested = rate
    for _ in range(100):
        nested = maximum(nested, 0)
    mean, s = figure("mean", statistic("mean", level, 49)), figure("s", statistic("deviation", level, 49))
    with scope("Option A"):
        return [
            figure("stray", rate - (rate - 1) * -2),
            figure("NPV", Quantity("npv", -100 + 60 / 1.1 + 72 / 1.21, (flows, rate), extent=3)),
            figure("NPV_0", Quantity("npv", -100.0, (flows, rate), extent=1)),
            figure("IRR", Quantity("irr", 0.2, (flows,), extent=3)),
            figure("grown", Quantity("power", 1.21, (1 + rate, constant(2)))),
            figure("many", maximum(*many) + total(many) + maximum(*range(600))),
            figure("scattered", sum_rows(long, ((row, 1.0) for row in range(0, 6000, 2)))),
            figure("nested", nested),
            figure("deep_rows", statistic("sum", figure("deep", deep), 2)),
            figure("count", maximum(figure("test", rate > 0), 0)),
            figure("taken", where(rate > 0, rate / 0, 1)),
            figure("not_taken", where(rate > 1, rate / 0, 1)),
            figure("undefined_test", where(rate / 0 > 1, 1, 1)),
            figure("level", statistic("mean_within", level, 49, mean, 1.96 * s)),
            figure("two_IRRs", Quantity("irr", math.nan, (column("Twice", [-100, 230, 0, -140]),), extent=4)),
            figure("no_IRR", Quantity("irr", math.nan, (losses,), extent=2)),
        ]


@pytest.fixture(scope="module")
def results():
    folders = [*(EXAMPLES / name for name in WORKED), *(SHARED / "cases" / case for case in CASES)]
    return {folder.name: calculate(read_project(folder)) for folder in folders if folder.exists()}


@pytest.fixture(scope="module")
def books(results, tmp_path_factory):
    return {name: workbook_bytes(result) for name, result in results.items()} | {
        **assessed_books(tmp_path_factory.mktemp("assessed")),
        "shared out": shared_out(tmp_path_factory.mktemp("ledger") / "project"),
        "unusual": with_more(unusual_figures()),
    }


@pytest.fixture(scope="module")
def recalculated(books, tmp_path_factory):
    needed = {name: book for name, book in books.items() if name != "terms changed"}
    return office.recalculated(needed, tmp_path_factory.mktemp("office"))


@pytest.fixture(scope="module")
def edited(tmp_path_factory):
    """For each edit: our result after it, and the workbook from before it with the same edit, recalculated."""
    ours, books = {}, {}
    for name, edit in EDITS.items():
        example = Example(
            tmp_path_factory.mktemp("edit") / "project", EXAMPLES / f"{edit.methodology}-by-hand"
        )
        for change in edit.before:
            change(example, None)
        book = opened(workbook_bytes(calculate(example.read())))
        for change in edit.changes:
            change(example, book)
        ours[name], books[name] = calculate(example.read()), office.saved(book)
    return ours, office.recalculated(books, tmp_path_factory.mktemp("office"))


@pytest.mark.parametrize("name", [*WORKED, *CASES])
def test_every_formula_recalculates_to_our_value(name, results, books, recalculated):
    if name in CASES:
        shared(f"cases/{name}")
    assert departures(values(books[name]), values(recalculated[name])) == {}
    ER = float(results[name].totals["ER"])
    assert office.total(recalculated[name]) == ("#N/A" if math.isnan(ER) else pytest.approx(ER, rel=1e-9))


@pytest.mark.parametrize("name", WORKED)
def test_the_months_are_those_of_the_result(name, results, recalculated):
    rows = list(opened(recalculated[name], data_only=True)[MONTHS].values)[4:]
    months = results[name].as_dict()["months"]
    assert rows[len(months)][0] == "Total"
    for month, row in zip(months, rows, strict=False):
        assert row[1:5] == pytest.approx([month[key] for key in ("BE", "PE", "LE", "ER")], abs=1e-6)


def test_the_months_add_up_to_the_years_and_periods(recalculated):
    rows = opened(recalculated["shared out"], data_only=True)[MONTHS].values
    sums = {row[0]: row[4:7] for row in rows if isinstance(row[5], int | float)}
    # Three accounting years, two vintages, and the second and third periods together: they meet in mid-month.
    assert len(sums) == 7 and "Jul 2021 – Dec 2022" in sums
    for of_months, own, difference in sums.values():
        assert (of_months, difference) == (pytest.approx(own), 0)


def test_no_sheet_is_told_apart_by_a_bare_number(books):
    for data in books.values():
        for name in CalamineWorkbook.from_filelike(io.BytesIO(data)).sheet_names:
            assert not re.search(r"\(\d+\)|more data", name)


def test_libreoffice_shares_out_the_credits_as_we_do(books, recalculated):
    cells = values(recalculated["shared out"])
    assert not departures(values(books["shared out"]), cells)
    column = [value for (sheet, _, number), value in cells.items() if (sheet, number) == ("Summary", 6)]
    heading, *years, total, _, verified, following, last, _, first, second = column
    assert heading == "Credits"
    # 90 of the verified period's 181 days are in the first year: 49,724.3 credits.
    assert (years[0], verified) == (49_724, 100_001)
    assert sum(years) == verified + following + last == first + second == total


@pytest.mark.parametrize("name", ASSESSED)
def test_the_investment_analysis_agrees_with_libreoffice(name, books, recalculated):
    formulas = b"".join(office.members(books[name]).values())
    assert b"NPV(" in formulas and b"IRR(" in formulas
    assert departures(values(books[name]), values(recalculated[name])) == {}


def test_the_returns_follow_terms_that_are_typed_into_the_workbook(books, recalculated):
    def returns(data):
        cells = values(data)
        rows = {
            (sheet, row) for (sheet, row, _), value in cells.items() if value in ("IRR_project", "IRR_equity")
        }
        return {cell: value for cell, value in cells.items() if cell[:2] in rows and isinstance(value, float)}

    ours = returns(books["terms changed"])
    assert ours and departures(ours, returns(books["returns"]))
    assert departures(ours, returns(recalculated["terms typed in"])) == {}


def test_the_stored_values_are_false_before_libreoffice_sees_them(books):
    assert office.total(books[WORKED[1]]) == pytest.approx(239_611.16 + 341_998.875)
    assert office.total(office.falsified(books[WORKED[1]])) == office.FALSE_VALUE


@pytest.mark.parametrize("name", EDITS)
def test_the_same_edit_in_both_gives_the_same_figures(name, edited):
    result, book = edited[0][name], edited[1][name]
    years = result.as_dict()["years"]
    found = {(year, key): (years[year]["values"] | years[year])[key] for year, key in EDITS[name].then}
    assert found == pytest.approx(EDITS[name].then)

    theirs, ours = values(book), values(workbook_bytes(result))
    figures = {
        cell: value
        for cell, value in ours.items()
        if cell[0] in ("Summary", MONTHS, "Years", "Monitoring periods", "Year to date", "Fixed figures")
        and (value == "undefined" or not isinstance(value, str))
    }
    assert len(figures) > 40
    assert departures(figures, theirs) == {}


def test_the_cover_notices_an_edit(edited, recalculated):
    assert AGREES in values(recalculated[WORKED[1]]).values()
    for name in ("option 1 takes over", "generation without fuel is undefined"):
        assert DIFFERS in values(edited[1][name]).values()


def test_finance_long_formulas_and_undefined_branches(books, recalculated):
    assert departures(values(books["unusual"]), values(recalculated["unusual"])) == {}
    book = opened(recalculated["unusual"], data_only=True)
    found = {row[0]: row[4] for row in book["Historical figures"].values}
    assert (found["many"], found["scattered"], found["not_taken"]) == (699 + 244_650 + 599, 8_997_000, 1)
    assert (found["IRR"], found["level"]) == pytest.approx((0.2, 0.1), rel=1e-9)
    assert cell_at(book["Other figures"], "stray", "Option A").value == pytest.approx(-1.7)


def test_formulas_keep_to_excels_limits_and_to_common_functions(books):
    for data in books.values():
        parts = office.members(data)
        assert not any("vba" in name.lower() for name in parts)
        for formula in re.findall("<f>([^<]*)</f>", b"".join(parts.values()).decode()):
            assert len(formula) <= 8192
            bare, commas = re.sub("'[^']*'|\"[^\"]*\"", "", formula), []
            assert set(re.findall(r"(\w+)\(", bare)) <= SHARED_FUNCTIONS
            for sign in re.findall("[(),]", bare):
                commas = {"(": [*commas, 0], ")": commas[:-1]}.get(sign) if sign != "," else commas
                if sign == ",":
                    commas[-1] += 1
                assert len(commas) <= 64 and max(commas, default=0) < 255


def test_only_inputs_and_fixed_values_are_plain_numbers(books):
    for name in WORKED:
        cells = [cell for sheet in opened(books[name]) for row in sheet.iter_rows() for cell in row]
        numbers = [cell for cell in cells if cell.data_type == "n" and cell.value is not None]
        assert {cell.fill.fgColor.rgb for cell in numbers} == {"FFFFF9DB", "FFEDEDED"}


def test_the_sheets_of_the_worked_example(books):
    book = opened(books[WORKED[1]])
    assert book.sheetnames == [
        *(
            "Cover",
            "Summary",
            MONTHS,
            "Inputs",
            "Fixed figures",
            "Years",
            "Monitoring periods",
            "Year to date",
        ),
        *("Benchmark, plants", "Equations", "Benchmark, Other Bitumino. Coal", "Readings, EG"),
        *("Other Bituminous Coal", "Gas Diesel Oil"),
    ]
    links = [cell.hyperlink.location for cell in book["Cover"]["A"] if cell.hyperlink]
    assert links == [f"'{name}'!A1" for name in book.sheetnames[1:]]
    assert all(sheet.freeze_panes for sheet in book.worksheets[1:])
    years = book["Years"]
    BE, PE = (cell_at(years, symbol, "2022") for symbol in ("BE", "PE"))
    assert cell_at(years, "ER", "2022").value == f"=$F${BE.row}-$F${PE.row}"
    assert cell_at(years, "EF_option1", "Source").value == "ACM0013, equation 2"
    assert (
        cell_at(book["Equations"], "EF_option1", "Formula").value == "3.6 × MIN(EF_FF_BL, EF_FF_PJ) / eta_BL"
    )
    assert "Invented maker's guarantee" in cell_at(book["Inputs"], "eta_BL", "Source").value
    assert cell_at(book["Other Bituminous Coal"], "2022", "Source of the inputs").value == (
        "fuels.csv, cells D5, E5, F5 (90 t/TJ)"
    )
    assert [cell_at(book["Benchmark, plants"], f"Unit {letter}", "Top").value for letter in "ABC"] == [
        "yes",
        "yes",
        "no",
    ]


def test_hourly_sheets_show_their_trimming(books):
    sheet = opened(books[WORKED[2]], data_only=True)["Inlet 2021 with valid data"]
    found = [cell_at(sheet, label, "NCG_h").value for label in ("Mean", "Kept within ±", "Values left out")]
    assert found == pytest.approx([521.74, 1.96 * 147.44, 1], abs=0.01)


def test_one_given_value_is_one_cell(example, acid):
    """Two batches of diesel use one default, and a deviation reads all data a second time."""
    example.append("fuels.csv", "2022-01-01,2022-12-31,Gas/Diesel Oil,500,43,")
    no_baseline(date(2021, 7, 1), date(2021, 12, 31))(example, None)
    book = opened(workbook_bytes(calculate(example.read())))
    assert len(inputs(book, "EF_CO2", "IPCC upper")) == len(inputs(book, "FC", "Jan – Jun 2021")) == 1
    no_baseline(date(2021, 1, 2), date(2021, 1, 2))(acid, None)
    book = opened(workbook_bytes(calculate(acid.read())))
    assert len(inputs(book, "VSG_h", "2021-01-01 05:00", "Inlet")) == 1


def test_a_second_pass_shares_its_inputs():
    figures = []
    for plant, calculation in (("Unit Z", ""), ("Unit Z", "estimate"), ("Unit Z (old)", "")):
        with variant(calculation), scope(plant):
            figures.append(stated(5, "z", "Z", "", TYPED))
    assert len(inputs(opened(with_more(figures)), "z")) == 2


def test_equal_values_of_different_things_stay_apart(acid):
    acid.parameters["P_AdOH_history"] = ["36500 t"] * 3
    assert len(inputs(opened(workbook_bytes(calculate(acid.read()))), "P_AdOH_x")) == 3


@pytest.mark.parametrize("name", WORKED)
def test_a_stored_run_gives_the_same_bytes(name, results, books):
    trace = results[name].trace()
    summary, exhibits = loaded(results[name], trace)
    assert stored_workbook(summary, exhibits, Trace.from_bytes(trace.to_bytes())) == books[name]


def test_the_cover_has_the_notice_the_errors_and_the_callers_marks(example, books):
    example.replace("readings.csv", "2021-07-01,2021-12-31,1600000\n", "")
    result = calculate(example.read())
    trace = result.trace()
    book = opened(stored_workbook(*loaded(result, trace), trace, draft=True, submission_hash="ab" * 32))
    texts = {cell.value for cell in book["Cover"]["B"]}
    assert texts >= {REGISTRY["ACM0013"].notice, UNRELIABLE, result.checks[0].message, "ab" * 32}
    assert all(sheet["A1"].value.startswith("DRAFT") for sheet in book)
    assert not any("DRAFT" in str(value) for value in values(books[WORKED[1]]).values())


@pytest.mark.parametrize(
    ("submission_hash", "status"),
    [("", "have not been submitted"), ("abc", "have been submitted, but not verified")],
)
def test_a_draft_says_whether_it_was_submitted(example, submission_hash, status):
    result = calculate(example.read())
    trace = result.trace()
    book = stored_workbook(*loaded(result, trace), trace, draft=True, submission_hash=submission_hash)
    assert f"DRAFT. These figures {status}." in values(book).values()


def test_a_design_run_has_its_benchmark_and_no_total(example):
    book = opened(workbook_bytes(calculate_design(example.read(), 1)), data_only=True)
    assert "ER_total" not in book.defined_names
    assert cell_at(book["Fixed figures"], "EF_option2", "Value").value == pytest.approx(0.8835)


def test_users_text_stays_text(example):
    names = ["=1+1", "{=2+2}", "+3", "-4", "@SUM(A1)", "<r><t>x</t></r>", "https://example.org"]
    example.document["name"] = names[0]
    for letter, name in zip("ABCDEF", names[1:], strict=True):
        example.replace("fleet.csv", f"Unit {letter}", name)
    book = opened(workbook_bytes(calculate(example.read())))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    found = [cell for cell in cells if str(cell.value).strip() in names]
    assert {cell.value.strip() for cell in found} == set(names)
    assert all(cell.data_type == "s" and not cell.hyperlink for cell in found)
    assert all(cell.quotePrefix for cell in found if cell.value[0] in "=+-@")


def test_users_text_stays_text_in_a_data_sheets_rows(example):
    references = ["<b> & _x0041_", "line\x0bbreak ", "long " * 30]
    rows = "".join(f"2022-01-0{day},Gas/Diesel Oil,1,43,{text},x\n" for day, text in enumerate(references, 1))
    (example.folder / "=lots.csv").write_text(f"period,fuel,FC (t),NCV (GJ/t),reference,source\n{rows}")
    example.document["files"]["fuels"] = ["fuels.csv", "=lots.csv"]
    data = workbook_bytes(calculate(example.read()))
    sheet = next(sheet for sheet in opened(data) if "=lots.csv" in str(list(sheet.values)))
    cells = [
        cell for row in sheet.iter_rows(min_row=8) for cell in row if str(cell.value).startswith("=lots")
    ]
    assert len(cells) == 3 and all(cell.data_type == "s" and cell.quotePrefix for cell in cells)
    labels = str(CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name(sheet.title).to_python())
    assert "<b> & _x0041_" in labels
    assert sheet.row_dimensions[cells[2].row].height > 3 * sheet.row_dimensions[cells[0].row].height


def test_the_size_of_the_blocks_changes_no_cell(acid, monkeypatch):
    no_baseline(date(2021, 1, 2), date(2021, 1, 2))(acid, None)
    result, steps = calculate(acid.read()), []
    whole, trace = workbook_bytes(result), result.trace()
    monkeypatch.setattr(data_sheets, "CELLS_PER_BLOCK", 20)
    in_blocks = stored_workbook(
        *loaded(result, trace), trace, progress=lambda share, step: steps.append(step)
    )
    assert office.members(in_blocks) == office.members(whole)
    assert steps.count("Writing Inlet 2021 with valid data") > 3


def test_sheet_names_are_legal_and_distinct():
    names = SheetNames(["Cover"])
    wanted = [
        "cover",
        "history",
        "'a/b[c]:*?'",
        "///",
    ]
    wanted += [f"Other Bituminous Coal from the {side}" for side in ("north", "south")]
    assert [names.new(Title(subject)) for subject in wanted] == [
        *("cover, more data", "history, more data", "a b c", "Data"),
        *("Other Bitu. Coal from the north", "Other Bitu. Coal from the south"),
    ]


def test_sheets_with_the_same_rows_are_told_apart_in_words(example):
    assessed(example)
    example.append("fuels.csv", "2022-01-01,2022-12-31,Gas/Diesel Oil,500,43,")
    no_baseline(date(2022, 7, 1), date(2022, 7, 31))(example, None)
    names = CalamineWorkbook.from_filelike(io.BytesIO(workbook_bytes(calculate(example.read())))).sheet_names
    assert set(names) >= {"Readings, EG", "Estimate, EG", "Estimate, fleet, Oth. Bit. Coal"}
    assert set(names) >= {"Gas Diesel Oil", "Gas Diesel Oil, with NCV", "Recorded, Other Bituminous Coal"}, (
        names
    )


def test_a_sheets_name_holds_nothing_that_excel_would_unescape():
    assert SheetNames([]).new(Title("Coal_x0041_ lot_2")) == "Coal x0041_ lot_2"


def test_a_table_beyond_excels_rows_is_refused(results, monkeypatch):
    monkeypatch.setattr(layout, "MOST_ROWS", 55)
    with pytest.raises(InputError, match=r"sheet Inlet 2021 with valid data.*56 rows"):
        workbook_bytes(results[WORKED[2]])


def test_progress_rises_and_can_stop_the_work(results):
    trace, shares = results[WORKED[2]].trace(), []

    def progress(share, step):
        shares.append(share)
        if step.startswith("Packing"):
            raise TimeoutError

    with pytest.raises(TimeoutError):
        stored_workbook(*loaded(results[WORKED[2]], trace), trace, progress=progress)
    assert len(set(shares)) >= 5 and shares == sorted(shares)
