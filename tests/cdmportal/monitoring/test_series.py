"""Series in the portal, on the worked AM0021 example."""

import re
from datetime import date, datetime, timedelta

import pytest

from cdmportal.core import files, jobs
from cdmportal.monitoring.models import HourlyMeans, SeriesFile
from cdmportal.monitoring.services.uploads import series_upload
from cdmportal.projects.models import Project
from cdmportal.projects.services.uploads import get_or_create_upload
from tests.cdmportal.helpers import calculate, send, text, upload, url

HEADER = "time,NCG (g/Nm3),VSG (Nm3/h),status\n"


@pytest.fixture
def example(acid):
    return acid


def values(client, project):
    return calculate(client, project)["years"][0]["values"]


def plot(client, project, **query):
    return client.get(url("series", project, "inlet"), query).context["plot"]


def test_an_uploaded_series_replaces_the_sampled_exhaust(client, project):
    rows = [f"2021-01-0{1 + n // 24} {n % 24:02}:00,1,5000,\n" for n in range(47)]
    address = url("series-upload", project, "exhaust")
    upload(client, address, HEADER + "".join(rows[:30]))
    assert "Added 1 file with 30 rows." in text(client.get(url("series", project, "exhaust")))
    assert upload(client, address, HEADER + "".join(rows[20:]), "later.csv").status == "done"
    again = send(client, address, HEADER + "".join(rows[20:]))
    assert "These files are there already." in text(client.get(again.next_url))
    assert values(client, project)["Q_ND"] == pytest.approx(47 * 0.005)
    assert "Rows 47 " in text(client.get(url("series", project, "exhaust")))


@pytest.mark.parametrize(
    ("row", "error"),
    [
        ("2021-01-01 02:00,501,2000,", "data.csv, row 2: 2021-01-01 02:00:00 is also in inlet.csv, row 4"),
        ("2021-01-03 00:00,high,2000,", 'data.csv, cell B2: "high" is not a number'),
    ],
)
def test_a_file_with_a_fault_stores_nothing(client, project, row, error):
    preview = send(client, url("series-upload", project, "inlet"), HEADER + row).next_url
    assert error in text(client.post(preview))
    assert send(client, url("api-series", project), HEADER + row, stream="inlet").error.startswith(error)
    assert SeriesFile.objects.filter(stream="inlet").count() == 1


def test_a_withdrawal_needs_a_reason_and_takes_the_rows_out(client, project):
    # Half an hour off takes half a tonne from the inlet's 47.
    upload(client, url("series-upload", project, "inlet"), f"{HEADER}2021-01-01 02:30,,,off")
    assert values(client, project)["Q_N2O_m"] == pytest.approx(46.5)
    address = url("series-withdraw", project, "inlet", SeriesFile.objects.latest("pk").pk)
    assert "required" in text(client.post(address, {"reason": ""}))
    client.post(address, {"reason": "From another line"})
    assert values(client, project)["Q_N2O_m"] == pytest.approx(47)
    assert client.get(address).status_code == 404


def test_a_file_is_added_and_withdrawn_under_a_time_zone(client, project):
    Project.objects.update(timezone="America/Sao_Paulo")
    upload(client, url("series-upload", project, "exhaust"), f"{HEADER}2021-01-01T03:30Z,1,5000,")
    added = SeriesFile.objects.current().get(stream="exhaust")
    client.post(url("series-withdraw", project, "exhaust", added.pk), {"reason": "From another line"})
    assert not SeriesFile.objects.current().filter(stream="exhaust").exists()


def test_a_stream_that_is_not_averaged_yet_is_no_gap(client, project):
    upload(client, url("series-upload", project, "inlet"), f"{HEADER}2021-01-01 02:30,,,off")
    client.post(url("series-withdraw", project, "inlet", SeriesFile.objects.latest("pk").pk), {"reason": "x"})
    HourlyMeans.objects.all().delete()
    page = client.get(url("coverage", project))
    assert page.context["gaps"] == [] and "inlet and bypass will be shown again" in text(page)


def test_a_recalculation_after_a_corrected_reading_reads_no_raw_series(client, project, monkeypatch):
    raw = {
        sha256 for file in SeriesFile.objects.all() for sha256 in (file.parquet_sha256, file.upload.sha256)
    }
    opened, stream = [], files.stream
    monkeypatch.setattr(files, "stream", lambda sha256: opened.append(sha256) or stream(sha256))
    upload(
        client, url("data-upload", project), "start,end,EC (MWh)\n2021-01-01,2021-01-02,20", reason="Re-read"
    )
    assert values(client, project)["ER"] == pytest.approx(9388.76 - 0.8 * 15.6)
    assert not raw & set(opened)
    # The same watch does see the rows being read when the hours must be worked out anew.
    Project.objects.update(timezone="America/Sao_Paulo")
    upload(
        client, url("data-upload", project), "start,end,EC (MWh)\n2021-01-01,2021-01-02,15", reason="Again"
    )
    assert values(client, project)["ER"] == pytest.approx(9388.76 - 0.4 * 15.6)
    assert raw & set(opened)


@pytest.mark.parametrize(
    "query",
    [
        {},
        {"start": "2025-06-01T00:00", "stop": "2025-07-01T00:00"},
        {"start": "2025-06-15T00:00", "stop": "2025-06-16T00:00"},
        {"start": "2025-06-15T12:10", "stop": "2025-06-15T12:40"},
    ],
    ids=["ten years", "a month", "a day", "an hour"],
)
def test_the_plot_keeps_a_spike_of_two_seconds(client, project, query):
    times = [datetime(2025, 6, 15, 12) + timedelta(seconds=2 * n) for n in range(1800)] + [
        datetime(2030, 12, 31)
    ]
    rows = [f"{time},{1900 if n == 901 else 500},2000," for n, time in enumerate(times)]
    upload(client, url("series-upload", project, "inlet"), HEADER + "\n".join(rows))
    points = plot(client, project, **query).points()
    assert len(points) <= 400
    assert max(point.values["NCG_max"] or 0 for point in points) == pytest.approx(1900)


def test_the_plot_marks_what_was_trimmed_faulty_or_off(client, project):
    calculate(client, project)
    marks = {
        hour: list(point.marks) for hour, point in enumerate(plot(client, project).points()) if point.marks
    }
    assert marks == {5: ["N₂O trimmed"], 30: ["Faulty"], 47: ["Off"]}
    picture = client.get(url("series-chart", project, "inlet"))
    assert re.search(r"<svg.*Flow trimmed", picture.content.decode(), re.DOTALL)


def test_a_range_that_makes_no_sense_says_so(client, project):
    response = client.get(url("series", project, "inlet"), {"start": "2021-01-02", "stop": "2021-01-01"})
    assert "must end after" in text(response)


def test_a_late_meter_moves_the_hours_before_they_are_marked(client, acid, imported):
    """The flow never varies, so as read it would be outside the moved mean's reach in every hour."""
    late = {"name": "M", "measures": "inlet VSG", "max_error": "50 %", "interval_months": 12}
    acid.document["meters"] = [late | {"calibrations": [{"date": date(2019, 1, 1)}]}]
    assert values(client, project := imported())["Q_N2O_m"] == pytest.approx(23.5)
    assert [marks.nonzero()[0].tolist() for marks in plot(client, project).trimmed] == [[5], []]


def test_a_mark_is_shaded_by_its_share_of_the_step(client, project):
    calculate(client, project)
    # 4,000 hours in 400 steps of ten.
    first = plot(client, project, start="2021-01-01T00:00", stop="2021-06-16T16:00").points()[0]
    assert first.marks == {"N₂O trimmed": 0.1}


def test_only_years_with_rows_get_a_button(client, project):
    upload(client, url("series-upload", project, "inlet"), f"{HEADER}2091-01-01 00:00,500,2000,")
    assert [label for label, _ in plot(client, project).parts()] == ["2021", "2091"]


def test_a_close_look_is_on_the_clock_that_the_hours_were_put_on(client, project):
    address = url("series-upload", project, "exhaust")
    upload(client, address, f"{HEADER}2021-01-01T09:00+09:00,1,5000,", "local.csv")
    upload(client, address, f"{HEADER}2021-01-01T00:30Z,3,5000,", "utc.csv")
    query = {"start": "2021-01-01T09:00", "stop": "2021-01-01T10:00"}
    points = client.get(url("series", project, "exhaust"), query).context["plot"].points()
    assert [point.values["NCG"] for point in points] == pytest.approx([1, 3])


def test_one_more_day_does_not_store_the_earlier_hours_again(client, project):
    address, start = url("series-upload", project, "exhaust"), datetime(2021, 1, 1)
    rows = (f"{start + timedelta(hours=n)},{1 + n * n % 997 / 997},{5000 + n % 991}," for n in range(8760))
    upload(client, address, HEADER + "\n".join(rows))
    before = set(files.every_file())
    upload(client, address, f"{HEADER}2022-01-01 00:00,1,5000,", "first.csv")
    year = sum(map(files.size, set(files.every_file()) - before))
    before = set(files.every_file())
    upload(client, address, f"{HEADER}2022-01-02 00:00,1,5000,", "second.csv")
    assert sum(map(files.size, set(files.every_file()) - before)) < year / 5
    assert client.get(url("series", project, "exhaust")).context["plot"].counts()["Rows"] == 8762


@pytest.mark.parametrize("step", ["Reading long.csv", "Reading long.csv: 0 rows", "Averaging the hours"])
def test_every_pass_over_a_file_notices_that_it_was_cancelled(owner, project, monkeypatch, step):
    monkeypatch.setattr(series_upload, "SECONDS_BETWEEN_REPORTS", 0)
    samples = b"Tag,Time,Value,Unit\nNCG,2021-02-01 00:00,5,g/Nm3\nVSG,2021-02-01 00:00,9,Nm3/h\n"
    file = get_or_create_upload(owner, project.organisation_id, "long.csv", files.put(samples))

    def report(share, text):
        if text.partition(",")[0] == step:
            raise jobs.Superseded

    def read_and_check():
        reader = series_upload.SeriesUploadReader(project, "inlet", report)
        reader.read([(file, None)], may_replace=True)
        reader.check()

    with pytest.raises(jobs.Superseded):
        read_and_check()
