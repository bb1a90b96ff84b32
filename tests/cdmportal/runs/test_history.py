"""What the ER history and the parameter form say about the worked ACM0011 and AM0021 examples."""

from datetime import date

import pytest

from calculations.common.periods import Span
from cdmportal.projects.forms.setup import CreditingPeriodForm
from cdmportal.projects.services.setup import regular_periods
from tests.cdmportal.helpers import calculate, text, url


@pytest.fixture
def example(request):
    return request.getfixturevalue(getattr(request, "param", "switch"))


def history(client, project):
    calculate(client, project)
    return text(client.get(url("history", project)))


def test_the_result_comes_first_and_each_case_is_explained(client, project):
    page = history(client, project)
    assert "2021 40,680 40,680 308,000" in page
    assert "Case (b): generation is above the historical mean" in page
    assert "dated value" not in page


def test_a_life_that_ended_before_crediting_is_not_taken_for_missing_data(client, example, imported):
    example.parameters["lifetime_end"] = date(2020, 6, 30)
    page = history(client, imported())
    assert ("would have ended on 30 Jun 2020" in page, "Add the data" in page) == (True, False)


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
        group["parameter"].symbol for group in form.groups() if group["when"] == "leakage_method=methane-lng"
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
