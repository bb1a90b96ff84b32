"""An upload's way in: mapping, questions, preview and confirmation."""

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
from cdmportal.exports.importing import Import
from cdmportal.grids.models import GridFactor
from cdmportal.monitoring.merging import described, subject
from cdmportal.monitoring.services import current_records
from cdmportal.projects.models import Fleet, Project
from tests.calculations.readers.files import workbook
from tests.cdmportal.helpers import calculate, edit, form_values, send, text, upload, url, work
from tests.support import EXAMPLE

COAL = "Other Bituminous Coal"
UNTIDY = "Log\nMonat;Export;Coal (MT);Coal GCV (kcal/kg);HFO (kL);Budget\n{};1,234;100;6000;2;9\n"


def stored(project, since=2023):
    rows = (record.value() for record in current_records(project) if record.start.year >= since)
    return sorted(f"{subject(row)}, {row.span}: {described(row)}" for row in rows)


def opened(client, project, content):
    job = send(client, url("data-upload", project), content)
    assert job.status == "done", job.error
    return job.next_url


def replying(client, address, replies, to=None):
    """Fill in the fields whose labels hold these words, and do the job that follows."""
    response = client.get(address)
    fields, values = response.context["form"].fields, form_values(response)
    values = {key: it for key, it in values.items() if not key.startswith("skip_")}
    for words, value in replies.items():
        [name] = [name for name, field in fields.items() if words in field.label]
        values[name] = value
    response = client.post(to or address, values)
    assert response.status_code == 302, text(response)
    return work()


def mapped(client, project):
    address = opened(client, project, UNTIDY.format("2023-01"))
    replies = {"Meaning of Monat": "period", "Meaning of Export": "EG", "Unit of Export": "GWh"}
    address = replying(client, address, replies).next_url
    replies = {"decimal mark": ",", '"MT"': "t", '"Coal"': COAL, "density": "0.95 t/m3"}
    return replying(client, address, replies).next_url


def test_an_untidy_file_is_mapped_once_and_stored_only_when_confirmed(client, project):
    preview = mapped(client, project)
    page = text(client.get(preview))
    assert "New 3 Changed 0 The same 0 Wrong 0" in page and "Budget Left out" in page
    assert 'What does "MT" mean? Metric tonnes' in page and stored(project) == []
    client.post(preview)
    assert stored(project) == [
        "EG, Jan 2023: 1.234 GWh",
        f"{COAL}, Jan 2023: 100 t, GCV 6,000 kcal/kg",
        "Residual Fuel Oil, Jan 2023: 2 kL, density 0.95 t/m3",
    ]
    assert "has been saved already" in text(client.post(preview, follow=True))
    upload(client, url("data-upload", project), UNTIDY.format("2023-02"))
    assert len(stored(project)) == 6


def test_a_mapping_belongs_to_its_project_and_its_headings(client, project, owner, example):
    mapped(client, project)
    other = UNTIDY.format("2023-02").replace("Export", "Export (kWh)")
    assert opened(client, project, other).endswith("/columns/")
    page = text(client.get(opened(client, project, UNTIDY.format("2023-02"))))
    assert page.index("Which is the decimal mark? A comma") < page.index("Confirm")
    second = Import(io.BytesIO(example.zipped()), "a.zip").save(owner, project.organisation)
    assert opened(client, second, UNTIDY.format("2023-02")).endswith("/columns/")


def test_a_remembered_answer_can_be_changed_and_never_overrules_the_file(client, project):
    preview = replying(client, f"{mapped(client, project)}columns/", {"decimal mark": "."}).next_url
    assert "Net generation 1,234 GWh" in text(client.get(preview))
    address = opened(client, project, UNTIDY.format("2023-02").replace("1,234", "1,5"))
    assert 'cell B3: "1,5" is not a number with the decimal mark "."' in text(client.get(address))


def test_a_wrong_answer_keeps_the_form(client, project):
    address = opened(client, project, "period,Export,HFO (kL)\n2023-01,5,5")
    density = next(name for name in form_values(client.get(address)) if name.startswith("densities"))
    response = edit(client, address, meaning_1="EG", unit_1="t", **{density: "0.95"})
    assert '"t" does not fit here' in text(response) and "The unit is missing" in text(response)
    assert form_values(response)["meaning_1"] == "EG"


def test_a_summary_sheet_can_be_left_out(client, project):
    book = workbook([["period", "EG (MWh)"], ["2023-01", 5]], [["period", "EG (MWh)"], ["2023", 5]])
    preview = opened(client, project, book)
    assert "is already given" in text(client.get(preview))
    client.post(replying(client, f"{preview}columns/", {"the sheet S2": "on"}).next_url)
    assert stored(project) == ["EG, Jan 2023: 5 MWh"]


def test_the_same_file_twice_changes_nothing(client, project, example):
    preview = opened(client, project, (example.folder / "fuels.csv").read_bytes())
    assert "New 0 Changed 0 The same 4" in text(client.get(preview))
    client.post(preview)
    assert Project.objects.get().revision == project.revision


def test_one_bad_cell_stores_nothing(client, project):
    preview = opened(client, project, "period,EG (MWh)\n2023-01,5\n2023-02,five")
    page = text(client.post(preview))
    assert "New 1 Changed 0 The same 0 Wrong 1" in page and "data.csv, cell B3" in page
    assert stored(project) == []


def test_a_correction_needs_a_reason_and_keeps_the_old_value(client, project):
    preview = opened(client, project, "period,EG (MWh)\n2022,2900000\n2023,5")
    page = text(client.post(preview))
    assert "A correction needs a reason" in page and stored(project) == []
    assert "Changed 2022 Net generation 2,900,000 MWh 3,000,000 MWh cell B2" in page
    saved = client.post(preview, {"reason": "Meter re-read"}, follow=True)
    assert "data.csv: 2 rows added, 1 row replaced or withdrawn." in text(saved)
    assert "3,000,000 MWh" in text(saved) and "Meter re-read" in text(saved)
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
    assert "is submitted, and this would change it" in page and "Confirm" not in page
    assert "Confirm" in text(client.get(opened(client, project, "period,EG (MWh)\n2023,2900000")))


def test_a_series_unused_column_is_a_warning_of_every_run(client, owner, acid):
    head, *rows = (acid.folder / "inlet.csv").read_text().splitlines()
    del acid.document["files"]["inlet"]
    project = Import(io.BytesIO(acid.zipped()), "a.zip").save(owner, owner.memberships.get().organisation)
    inlet = "\n".join([f"{head},O2", *(f"{row},3" for row in rows)])
    [note] = send(client, url("series-upload", project, "inlet"), inlet).notes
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
    assert add("closing stock (t)", "10", reason="Survey") == [burnt, f"{stock}, closing_stock 10 t"]
    assert add("FC (t),GCV (GJ/t)", ",11", reason="Laboratory") == [
        "Lignite, Jan 2023: 30 t, GCV 11 GJ/t",
        f"{stock}, closing_stock 10 t",
    ]


@pytest.mark.parametrize("name", ["example", "switch", "acid"])
def test_every_column_of_the_blank_workbook_reads_back(client, owner, request, name):
    zipped = request.getfixturevalue(name).zipped()
    project = Import(io.BytesIO(zipped), "a.zip").save(owner, owner.memberships.get().organisation)
    blank = client.get(url("data-template", project)).content
    assert "The table has a header, but no values" in text(client.get(opened(client, project, blank)))
    book, expected = openpyxl.load_workbook(io.BytesIO(blank)), []
    for sheet in book.worksheets[:-1]:
        row = next(it for it in sheet.iter_rows(min_row=5) if it[0].value >= datetime(2025, 1, 1))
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
    job = answering(client, send(client, url("series-upload", project, "inlet"), inlet), {"first": "month"})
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
