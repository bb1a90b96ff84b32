import csv
import io
from datetime import UTC, date, datetime, timedelta
from unittest.mock import patch
from urllib.parse import parse_qsl, urljoin, urlsplit

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import resolve, reverse
from django.utils import timezone

from cdmportal.core import jobs
from cdmportal.runs.models import Run
from cdmportal.runs.services.results import StoredResult
from cdmportal.runs.services.runs import definition_now
from tests.cdmportal.helpers import calculate, edit, links, text, upload, url, work
from tests.support import checks

NASTY = "=<img src=x onerror=alert(1)>\"'"


def rows(response):
    return list(csv.reader(io.StringIO(response.content.decode("utf-8-sig"))))


def test_a_run_uses_the_project_as_it_was_when_asked_for(client, project):
    client.post(url("calculate", project))
    client.post(url("calculate", project))
    edit(client, url("crediting-period", project, 1), eta_BL="40")
    waiting = Run.objects.get()
    client.post(url("data-withdraw", project, "fuels", project.fuel_records.last().pk), {"reason": "Wrong"})
    jobs.execute(waiting.job_id)
    assert StoredResult(Run.objects.get()).plain()["totals"]["credits"] == 581_610
    assert "This result is out of date" in text(client.get(url("history", project)))


def test_only_what_can_move_a_result_puts_it_out_of_date(client, project):
    calculate(client, project)
    edit(client, url("project-edit", project), name="Another name")
    assert "out of date" not in text(client.get(url("history", project)))
    Run.objects.update(program_version="0.0.1")
    assert "has been updated" in text(client.get(url("history", project)))
    assert "Updating" in text(client.get(reverse("dashboard")))


def test_earlier_runs_stay_and_two_are_compared(client, project):
    calculate(client, project)
    upload(client, url("data-upload", project), "period,EG (MWh)\n2022,2900000", reason="Meter re-read")
    calculate(client, project)
    earlier = text(client.get(f"{url('history', project)}?run=1"))
    assert "This is an earlier result" in earlier and "581,610" in earlier
    comparison = text(client.get(f"{url('compare', project)}?old=1&new=2"))
    # 100,000 MWh less at 0.864 t/MWh.
    assert "Change in reductions −86,400" in comparison
    assert "Net generation, 2022 3,000,000 MWh 2,900,000 MWh" in comparison


def test_a_comparison_names_the_plants_that_left_the_benchmark(client, project):
    calculate(client, project)
    client.post(url("plant-exclude", project, 1), {"plant": "Unit A", "reason": "Its fuel is misreported."})
    calculate(client, project)
    assert "Left the sample Unit A" in text(client.get(f"{url('compare', project)}?old=1&new=2"))
    assert "Entered the sample Unit A" in text(client.get(f"{url('compare', project)}?old=2&new=1"))


def test_planned_periods_are_no_gaps_but_a_half_filled_past_one_is(client, project):
    edit(client, url("monitoring-periods", project), rhythm="12")
    assert checks(calculate(client, project)) == []
    upload(client, url("data-upload", project), "period,EG (MWh)\n2023-01,0")
    assert checks(calculate(client, project)) == ["data-gap"]
    assert checks(calculate(client, project, through="2023-01-31")) == []
    # The board calls December's data due until 10 January, so they are no error before then.
    for day, is_planned in ((10, True), (11, False)):
        with patch("django.utils.timezone.now", return_value=datetime(2024, 1, day, tzinfo=UTC)):
            periods = definition_now(project).monitoring_periods
        assert {period.end: period.planned for period in periods}[date(2023, 12, 31)] is is_planned


def test_a_period_that_is_not_over_counts_as_far_as_its_data_go(client, example, imported):
    end = timezone.now().date() + timedelta(days=30)
    example.period["end"] = max(end, date(2027, 12, 31))
    example.document["monitoring_periods"][-1]["end"] = end
    result = calculate(client, imported())
    assert (checks(result), result["through"], result["monitoring_periods"][-1]["partial"]) == (
        [],
        "2022-12-31",
        True,
    )


CHOICES = ("against", "by", "download", "name", "of", "show", "view")


def kind_of(link, nodes, each_of):
    """One link is enough for each kind of figure and each of a route's options, but for the routes `each_of`."""
    path, _, query = link.partition("?")
    route = resolve(path)
    if route.url_name == "why" and (name := nodes[route.kwargs["node_number"]].name):
        return f"/why/{name.symbol} {name.label} {bool(query)}"
    options = [(key, value if key in CHOICES else "") for key, value in parse_qsl(query)]
    # A link adds its own option last. All combinations of options would be hundreds of pages.
    return f"{path if route.url_name in each_of else route.url_name} {options[-1:]}"


@pytest.mark.one_database
@pytest.mark.parametrize("state", ["sound", "no benchmark", "no data"])
def test_every_link_leads_somewhere_and_names_stay_text(client, example, imported, state):
    """Follows every link from the dashboard: to each kind of explanation, cell, chart and download."""
    example.document["name"] = NASTY
    example.parameters["eta_BL"]["source"] = NASTY
    example.replace("fleet.csv", "Unit A", '"' + NASTY.replace('"', '""') + '"')
    example.period["exclude"] = [{"plant": "Unit B" if state == "no benchmark" else "Old", "reason": NASTY}]
    if state == "no data":
        del example.document["files"]
        example.document["monitoring_periods"] = []
    project = imported()
    calculate(client, project)
    nodes = StoredResult(project.runs.get()).trace.nodes
    each_of = ("requirement", "assessment-edit", "plant") if state == "sound" else ()
    seen, waiting = set(), ["/", f"{url('compare', project)}?old=1&new=1"]
    while waiting:
        address = waiting.pop()
        response = client.get(address, follow=True)
        assert response.status_code == 200, address
        if response["Content-Type"].startswith("text/csv"):
            assert not any(cell.startswith("=") for row in rows(response) for cell in row), address
        elif not response["Content-Type"].startswith("application/"):
            assert b"<img src=x" not in response.content, address
            for link in links(response):
                parts = urlsplit(urljoin(address, link))
                link = f"{parts.path}?{parts.query}"
                if (
                    not parts.path.startswith("/static/")
                    and (key := kind_of(link, nodes, each_of)) not in seen
                ):
                    seen.add(key)
                    waiting.append(link)
    assert sum("/why/" in address for address in seen) > (40 if state == "sound" else 10)


def test_a_table_sorts_filters_and_downloads_unrounded(client, project):
    calculate(client, project)
    top = rows(client.get(f"{url('benchmark', project)}?download=top&top-sort=eta"))
    assert [(row[0], row[7]) for row in top] == [
        ("Plant", "Efficiency (%)"),
        ("Unit B", "37.5"),
        ("Unit A", "40"),
    ]
    out = rows(client.get(f"{url('plants', project)}?download=fleet&fleet-filter=out:+capacity"))
    assert [row[:2] for row in out[1:]] == [["Small", "Out: capacity"]]
    periods = rows(client.get(f"{url('history', project)}?by=monitoring_periods&download=monitoring_periods"))
    assert float(periods[2][1]) == pytest.approx(114_361.16)


@pytest.mark.parametrize(
    "query",
    [
        "run=9",
        "run=x",
        "period=7",
        "by=nothing",
        "years-sort=nothing",
        "years-page=99",
        "years-page=x",
        "row=-1",
    ],
)
def test_a_mistyped_address_is_a_page_or_a_404(client, project, query):
    calculate(client, project)
    for name in ("history", "benchmark", "plant", "compare"):
        assert client.get(f"{url(name, project)}?{query}").status_code in (200, 404)


def test_the_dashboard_leaves_out_runs_with_errors_and_its_queries_do_not_grow(client, example, imported):
    def queries():
        with CaptureQueriesContext(connection) as captured:
            page = text(client.get(reverse("dashboard"), {"view": "years"}))
        return len(captured), page

    calculate(client, imported())
    few, _ = queries()
    calculate(client, imported())
    example.parameters["fuel_shares"] = ["1 %"] * 3
    client.post(url("calculate", imported()))
    work()
    many, page = queries()
    assert many == few
    assert "Total 479,222 683,998" in page and "1 error to fix" in page
