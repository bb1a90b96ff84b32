"""What the ER history and the parameter form say about the worked ACM0011 and AM0021 examples."""

import csv
import io
from datetime import date

import pytest

import calculations
from calculations.common.periods import Span
from calculations.engine.summary import load_summary
from calculations.graph.figures import Figure
from cdmportal.demo.registered_station import ISSUED, registered_station_zip
from cdmportal.projects.forms.crediting_period import CreditingPeriodForm
from cdmportal.projects.services.monitoring_periods import regular_periods
from cdmportal.runs.history import ACTUAL, EARLIER, Difference, History, views_of
from cdmportal.runs.services.results import StoredResult
from tests.assessments import assessed
from tests.cdmportal.helpers import calculate, text, url
from tests.support import EXAMPLE, Example


@pytest.fixture
def new_unit(tmp_path):
    return Example(tmp_path / "unit", EXAMPLE)


@pytest.fixture
def example(request):
    return request.getfixturevalue(getattr(request, "param", "switch"))


def history(client, project):
    calculate(client, project)
    return text(client.get(url("history-steps", project)))


def downloaded(client, project, name, **query):
    response = client.get(url("history", project), {"download": name, **query})
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def column(rows, label):
    return [float(cell) for row in rows if (cell := row[f"{label} (t CO2e)"])]


@pytest.mark.parametrize("example", ["new_unit"], indirect=True)
def test_every_view_has_the_same_totals_and_each_figure_its_explanation(client, example, imported):
    """The worked example makes 581,610.035 t in 2021 and 2022, and is estimated at 370,500 t in a year."""
    assessed(example)
    project = imported()
    calculate(client, project)
    result = StoredResult(project.runs.get())
    for view, count in {"months": 24, "years": 2, "monitoring_periods": 3, "vintages": 2}.items():
        rows, to_date = downloaded(client, project, view), downloaded(client, project, view, cumulative=1)
        assert len(rows) == count
        for label, total in {
            "Emission reductions": 581_610.035,
            "Estimate": 741_000,
            "Difference": -159_389.965,
        }.items():
            assert sum(column(rows, label)) == pytest.approx(total)
            assert column(to_date, f"{label} to date")[-1] == pytest.approx(total)
        assert view == "months" or sum(int(row["Credits"]) for row in rows) == 581_610
        for kind, add_up in {"reductions": sum, "cumulative": max}.items():
            points = client.get(url("history-chart", project, 1, view, kind), {"width": 800}).json()["data"][
                "values"
            ]
            assert add_up(
                point["value"] for point in points if point["series"] == "Estimate"
            ) == pytest.approx(741_000)
            for point in points:
                node = result.trace.nodes[int(point["tip"]["url"].split("/")[-2])]
                assert float(node) == pytest.approx(point["value"])
    assert "Total 581,610 741,000 −159,390" in text(client.get(url("history", project)))
    assert (
        len(downloaded(client, project, "yearly0"))
        == len(downloaded(client, project, "estimated_years"))
        == 2
    )


def test_earlier_periods_stand_apart_in_every_view_and_its_totals(tmp_path):
    (tmp_path / "station.zip").write_bytes(registered_station_zip())
    result = calculations.calculate(calculations.read_project(tmp_path / "station.zip"), date(2021, 6, 30))
    summary, issued = load_summary(result.linked(result.trace())[0]), sum(ISSUED.values())
    for view in views_of(summary):
        history = History(summary, view, is_cumulative=True)
        rows = list(csv.DictReader(io.StringIO(history.table().export().decode("utf-8-sig"))))
        assert [int(row[EARLIER]) for row in rows if row[EARLIER]] == list(ISSUED.values())
        assert history.totals["earlier"].value == issued
        points = history.chart(800)["data"]["values"]
        last = [point["value"] for point in points if point["series"] == ACTUAL][-1]
        assert last == pytest.approx(issued + summary.totals.ER.value)


def test_each_case_is_explained(client, project):
    page = history(client, project)
    assert "Case (b): generation is above the historical mean" in page
    assert "dated value" not in page


def test_a_life_that_ended_before_crediting_is_not_taken_for_missing_data(client, example, imported):
    example.parameters["lifetime_end"] = date(2020, 6, 30)
    page = history(client, imported())
    assert ("would have ended on 30 Jun 2020" in page, "fills by itself" in page) == (True, False)


@pytest.mark.parametrize("example", ["acid"], indirect=True)
def test_a_year_in_which_a_regulation_changes_shows_its_sub_periods(client, example, imported):
    """18.24 t and 15.732 t of N2O at 265, each with 40 t for steam."""
    example.parameters["r"] = [{"from": date(2021, 1, 2), "value": "10 %"}]
    page = history(client, imported())
    assert "A dated value changes inside" in page
    assert "1 Jan 2021 4,874 " in page
    assert "2 Jan 2021 4,209 " in page


def test_the_superseded_fields_show_only_with_their_method_or_a_value(example, imported):
    example.parameters["LNG"] = True
    project = imported()
    form = CreditingPeriodForm(project, project.crediting_periods.get())
    hidden = [
        group.parameter.symbol
        for section in form.sections()
        for group in section.groups
        if group.when == "leakage_method=methane-lng"
    ]
    assert hidden == ["EF_CH4_upstream", "EF_CH4_upstream_grid", "GWP_CH4"]
    assert form["leakage_method"].value() == "upstream"


@pytest.mark.parametrize(
    ("months", "ends"),
    [(1, ["01-31", "02-28", "03-31", "04-02"]), (3, ["03-31", "04-02"])],
)
def test_periods_from_mid_month_end_with_a_month(months, ends):
    plans = regular_periods(Span(date(2021, 1, 30), date(2021, 4, 2)), months)
    assert [f"{span.end:%m-%d}" for span, _ in plans] == ends


def test_a_difference_is_that_of_the_figures_as_they_are_shown():
    # 1,000.5 t are shown as 1,001.
    row = {"actual": Figure(1000.5, "t CO2e", 1), "estimate": Figure(900, "t CO2e", 2)}
    assert ">+101<" in Difference("", "actual", "estimate").render(Figure(100.5, "t CO2e", 3), row)
