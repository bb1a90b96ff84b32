"""An upload's preview and confirmation. test_mapping.py has its questions."""

import io
import tomllib
import zipfile
from datetime import date, datetime, timedelta

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from calculations import calculate as calculate_file
from calculations import read_project
from cdmportal.core import audit
from cdmportal.core.models import AuditEntry, Job
from cdmportal.grids.models import GridFactor
from cdmportal.projects.models import Fleet, Project
from cdmportal.projects.project_file.importing import Import
from tests.cdmportal.helpers import calculate, edit, send, text, upload, url, work
from tests.cdmportal.uploading import filled_in, opened, stored
from tests.support import EXAMPLE


def replying(client, address, replies, to=None):
    """Fill in the fields whose labels hold these words, and do the job that follows."""
    response = client.post(to or address, filled_in(client.get(address), replies))
    assert response.status_code == 302, text(response)
    return work()


def test_the_same_file_twice_changes_nothing(client, project, example):
    preview = opened(client, project, (example.folder / "fuels.csv").read_bytes())
    assert "New 0 Changed 0 The same 4" in text(client.get(preview))
    client.post(preview)
    assert Project.objects.get().revision == project.revision


def test_one_bad_cell_stores_nothing(client, project):
    preview = opened(client, project, "period,EG (MWh)\n2023-01,5\n2023-02,5x5")
    page = text(client.post(preview))
    assert "New 1 Changed 0 The same 0 Wrong 1" in page and "data.csv, cell B3" in page
    assert stored(project) == []


def test_a_correction_needs_a_reason_and_keeps_the_old_value(client, project):
    preview = opened(client, project, "period,EG (MWh)\n2022,2900000\n2023,5")
    page = text(client.post(preview))
    assert "A correction needs a reason" in page and stored(project) == []
    assert "Changed 2022 Net generation 2,900,000 MWh 3,000,000 MWh cell B2" in page
    saved = client.post(preview, {"reason": "Meter re-read"}, follow=True)
    assert "data.csv: 1 row added, 1 row corrected." in text(saved)
    corrections = text(client.get(url("data", project), {"view": "rows"}))
    assert "3,000,000 MWh" in corrections and "Meter re-read" in corrections
    assert calculate(client, project)["years"][1]["values"]["EG"] == 2_900_000


def test_the_preview_says_which_days_lose_their_value(client, project):
    page = text(client.get(opened(client, project, "period,EG (MWh)\n2022-01,5")))
    assert "A replaced row of EG also covered Feb – Dec 2022" in page


def test_the_preview_shows_a_row_that_would_go(client, project):
    head, january = "period,Lignite (t)\n", "2023-01,50000\n"
    upload(client, url("data-upload", project), f"{head}{january}2023-01,40000")
    page = text(client.get(opened(client, project, f"{head}{january}2023-02,88000")))
    assert "New 1 Changed 0 Removed 1 The same 1" in page and "40,000 t" in page
    preview = opened(client, project, head + january)
    assert "nothing to save" not in text(client.get(preview))
    client.post(preview, {"reason": "Booked twice"})
    assert stored(project) == ["Lignite, Jan 2023: 50,000 t"]


def test_the_preview_doubts_a_jump_and_the_future(client, project):
    page = text(client.get(opened(client, project, "period,EG (MWh)\n2023-01,250000000\n2099-11,250000")))
    assert "EG: 250000000 MWh in Jan 2023" in page and "Nov 2099 reach into the future" in page
    page = text(client.get(opened(client, project, "period,EG (MWh)\n2023-01,250000")))
    assert "Is the unit right" not in page and "future" not in page


def test_values_that_a_file_does_not_speak_of_stay(client, owner, switch):
    project = Import(io.BytesIO(switch.zipped()), "a.zip").save(owner, owner.memberships.get().organisation)
    same = "Year,HFO (t)\n2017,115000\n2018,125000\n2019,135000"
    assert "New 0 Changed 0 The same 3" in text(client.get(opened(client, project, same)))
    upload(client, url("data-upload", project), "Year,HFO (t)\n2017,116000", reason="Recounted")
    assert "Residual Fuel Oil, 2017: 116,000 t, NCV 40 GJ/t, EF_CO2 77 t/TJ" in stored(project, 2017)
    page = text(client.get(opened(client, project, "Month,HFO (t)\nJan 2018,9000")))
    assert "had their own NCV for Jan 2018" in page and "their own EF_CO2" in page
    upload(client, url("data-upload", project), "Month,HFO (t),HFO NCV (GJ/t)\n2024-01,5,39\n2024-01,6,41")
    assert "The same 2" in text(client.get(opened(client, project, "Month,HFO (t)\n2024-01,6\n2024-01,5")))


def test_the_trail_has_the_old_and_the_new_values(client, project):
    upload(client, url("data-upload", project), "period,EG (MWh)\n2022,2900000", reason="Re-read")
    entry = AuditEntry.objects.latest("pk")
    assert (entry.before, entry.after) == ({"EG, 2022": "3,000,000 MWh"}, {"EG, 2022": "2,900,000 MWh"})
    days = "".join(f"\n{date(2023, 1, 1) + timedelta(days=n)},8000" for n in range(60))
    upload(client, url("data-upload", project), f"date,EG (MWh){days}")
    after = AuditEntry.objects.latest("pk").after
    assert len(after) == 51 and after["All values"].startswith("60, SHA-256 ")
    assert not audit.check(project.pk).fault


def test_the_preview_says_at_once_that_a_period_is_locked(client, project):
    project.locks.create(start=date(2021, 1, 1), end=date(2022, 12, 31))
    page = text(client.get(opened(client, project, "period,EG (MWh)\n2022,2900000")))
    assert "is submitted," in page and "Confirm" not in page
    assert "Confirm" in text(client.get(opened(client, project, "period,EG (MWh)\n2023,2900000")))


def test_a_series_unused_column_is_a_warning_of_every_run(client, owner, acid):
    head, *rows = (acid.folder / "inlet.csv").read_text().splitlines()
    del acid.document["files"]["inlet"]
    project = Import(io.BytesIO(acid.zipped()), "a.zip").save(owner, owner.memberships.get().organisation)
    inlet = "\n".join([f"{head},O2", *(f"{row},3" for row in rows)])
    [note] = send(client, url("api-series", project), inlet, stream="inlet").notes
    assert 'did not use the column "O2"' in note
    assert note in [it["message"] for it in calculate(client, project)["checks"]]


def test_a_change_since_the_preview_is_a_conflict(client, project):
    preview = opened(client, project, "period,EG (MWh)\n2023-01,5")
    upload(client, url("data-upload", project), "period,EG (MWh)\n2023-01,6")
    assert "have changed since this preview" in text(client.post(preview, {"reason": "Any"}))
    assert stored(project) == ["EG, Jan 2023: 6 MWh"]
    client.post(f"{preview}again/")
    assert "New 0 Changed 1" in text(client.get(work().next_url))


def test_stock_and_fuel_burnt_never_wipe_each_other(client, project):
    def add(columns, values, **data):
        upload(
            client, url("data-upload", project), f"period,fuel,{columns}\n2023-01,Lignite,{values}", **data
        )
        return stored(project)

    burnt, stock = (
        "Lignite, Jan 2023: 30 t, NCV 9 GJ/t (invoice)",
        "Lignite, stock, Jan 2023: purchased 40 t",
    )
    assert add("FC (t),NCV (GJ/t),NCV source", "30,9,invoice") == [burnt]
    assert add("purchased (t)", "40") == [burnt, stock]
    assert add("FC (t),NCV (GJ/t),purchased (t)", "30,9,40") == [burnt, stock]
    assert add("closing stock (t)", "10", reason="Survey") == [burnt, f"{stock}, closing stock 10 t"]
    assert add("FC (t),GCV (GJ/t)", ",11", reason="Laboratory") == [
        "Lignite, Jan 2023: 30 t, GCV 11 GJ/t",
        f"{stock}, closing stock 10 t",
    ]


@pytest.mark.parametrize("name", ["example", "switch", "acid"])
def test_every_column_of_the_blank_workbook_reads_back(client, owner, request, name):
    zipped = request.getfixturevalue(name).zipped()
    project = Import(io.BytesIO(zipped), "a.zip").save(owner, owner.memberships.get().organisation)
    blank = client.get(url("data-template", project)).content
    assert "The table has a header, but no values" in text(client.get(opened(client, project, blank)))
    book, expected = openpyxl.load_workbook(io.BytesIO(blank)), []
    for sheet in book.worksheets[:-1]:
        row = next(row for row in sheet.iter_rows(min_row=5) if row[0].value >= datetime(2025, 1, 1))
        for heading, cell in zip(sheet[4][2:], row[2:], strict=True):
            if heading.value.endswith(")"):
                cell.value = 80 if "t/TJ" in heading.value else 0.5
                expected.append(cell.value)
    filled = io.BytesIO()
    book.save(filled)
    upload(client, url("data-upload", project), filled.getvalue())
    assert len(expected) == sum(line.count("0.5") + line.count(" 80 ") for line in stored(project, 2025)) > 5


def exported(client, project, tmp_path):
    data = b"".join(client.get(reverse("api-export", args=[project.pk])).streaming_content)
    (tmp_path / "out.zip").write_bytes(data)
    return data, tomllib.loads(zipfile.ZipFile(io.BytesIO(data)).read("project.toml").decode())


def answering(client, job, replies):
    assert job.status == "failed"
    return replying(client, job.get_absolute_url(), replies, reverse("job-answer", args=[job.pk]))


FLEET = (EXAMPLE / "fleet.csv").read_text().replace("FC (t)", "FC (MT)")


def test_a_fleets_answers_hold_for_every_run_and_travel(client, project, tmp_path):
    job = answering(client, send(client, url("fleet", project, 1), FLEET, "mt.csv"), {'"MT"': "t"})
    assert job.status == "done" and calculate(client, project)["totals"]["credits"] == 581_610
    # Another answer makes another fleet, and leaves this one as it is.
    edit(client, reverse("grid-new"), name="Grid", file=SimpleUploadedFile("mt.csv", FLEET.encode()))
    assert answering(client, work(), {'"MT"': "million t"}).status == "done"
    assert GridFactor.objects.get().fleet.upload.options == {"units": {"MT": "million t"}}
    assert Fleet.objects.filter(upload__name="mt.csv").count() == 2

    data, document = exported(client, project, tmp_path)
    assert document["read"] == {"fleets/mt.csv": {"units": {"MT": "t"}}}
    assert calculate_file(read_project(tmp_path / "out.zip")).as_dict()["totals"]["credits"] == 581_610
    copy = Project.objects.get(pk=upload(client, reverse("api-import"), data).project_id)
    assert calculate(client, copy)["totals"]["credits"] == 581_610


def test_a_series_answers_travel(client, owner, acid, tmp_path):
    expected = acid.result()["totals"]["credits"]
    inlet = (acid.folder / "inlet.csv").read_text()
    for day in (1, 2):
        inlet = inlet.replace(str(date(2021, 1, day)), f"01/0{day}/2021").replace("2021T", "2021 ")
    del acid.document["files"]["inlet"]
    project = Import(io.BytesIO(acid.zipped()), "a.zip").save(owner, owner.memberships.get().organisation)
    job = answering(
        client, send(client, url("api-series", project), inlet, stream="inlet"), {"first": "month"}
    )
    assert job.status == "done" and calculate(client, project)["totals"]["credits"] == expected
    data, document = exported(client, project, tmp_path)
    assert document["read"] == {"inlet/data.csv": {"date_order": "month"}}
    copy = Project.objects.get(pk=upload(client, reverse("api-import"), data).project_id)
    assert calculate(client, copy)["totals"]["credits"] == expected
    assert list(exported(client, copy, tmp_path)[1]["read"].values()) == [{"date_order": "month"}]


def test_an_answer_must_be_one_of_the_choices(client, project):
    job = send(client, url("fleet", project, 1), FLEET)
    [name] = client.get(job.get_absolute_url()).context["form"].fields
    assert "Select a valid choice" in text(client.post(reverse("job-answer", args=[job.pk]), {name: "kg"}))
    assert Job.objects.latest("pk") == job


def test_an_import_names_the_setting(client, example):
    example.write("fleet.csv", FLEET)
    job = upload(client, reverse("api-import"), example.zipped())
    assert '[read."fleet.csv"]: units."MT" = "t"' in job.error
    assert not client.get(job.get_absolute_url()).context["form"].fields


@pytest.mark.parametrize("order", [1, -1])
def test_fuel_and_output_of_separate_uploads_are_compared(client, project, order):
    def tables(months, tonnes):
        return (
            "period,EG (MWh)\n" + "".join(f"2023-{month:02},1000\n" for month in months),
            "period,fuel,FC (t),NCV (GJ/t)\n"
            + "".join(f"2023-{month:02},Other Bituminous Coal,{tonnes},25\n" for month in months),
        )

    client.post(opened(client, project, *tables(range(1, 5), 350)))
    # May's 280 t are four fifths of the usual 350 t, for the same output.
    first, second = tables([5], 280)[::order]
    screen = opened(client, project, first)
    assert not client.get(screen).context["preview"].doubts
    client.post(screen)
    [doubt] = client.get(opened(client, project, second)).context["preview"].doubts
    assert "80 % of the usual in May 2023" in doubt


def test_gross_generation_in_place_of_net_stands_out_in_a_steady_plant(client, project):
    def table(*months):
        rows = (f"{month},{output},Other Bituminous Coal,{fuel},25" for month, output, fuel in months)
        return "\n".join(["period,EG (MWh),fuel,FC (t),NCV (GJ/t)", *rows])

    def doubts(output):
        return " ".join(
            client.get(opened(client, project, table(("2024-01", output, 350)))).context["preview"].doubts
        )

    # The best month needs 99 % of the usual 350 t, so 96 % is the least that passes.
    history = enumerate([*[350] * 10, 346.5, 353.5], start=1)
    client.post(
        opened(client, project, table(*((f"2023-{month:02}", 1000, fuel) for month, fuel in history)))
    )
    assert "94.3 % of the usual in Jan 2024" in doubts(1060)
    assert not doubts(1040)


def test_a_coal_account_without_the_fuel_burnt_points_to_the_stock_balance(client, project):
    head = "period,fuel,opening_stock (t),purchased (t),closing_stock (t),FC (t)"
    page = text(
        client.get(opened(client, project, f"{head}\n2023-01,Lignite,5,9,4,10\n2023-02,Lignite,4,9,3,"))
    )
    assert "No Lignite is recorded as burnt for Feb 2023." in page
    assert "opening stock 4 t, closing stock 3 t" in page
