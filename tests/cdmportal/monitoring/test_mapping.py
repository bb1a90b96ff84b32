"""An upload's one screen: its questions, the answers that it remembers, and what it does to stored rows."""

import hashlib
import io
from dataclasses import replace

import pytest
from django.urls import reverse

from cdmportal.core import files
from cdmportal.core.models import AuditEntry
from cdmportal.monitoring.models import Draft
from cdmportal.monitoring.services.data import current_records
from cdmportal.monitoring.services.uploads import answers
from cdmportal.monitoring.views import uploads as upload_views
from cdmportal.projects.project_file.importing import Import
from tests.calculations.readers.files import workbook
from tests.cdmportal.helpers import edit, links, text, upload, url, work
from tests.cdmportal.uploading import answered, confirmed, filled_in, opened, questions, stored

COAL = "Other Bituminous Coal"
UNTIDY = "Log\nMonat;Export;Coal (MT);Coal GCV (kcal/kg);HFO (kL);Budget\n{};1,234;100;6000;2;9\n"
FEBRUARY = UNTIDY.format("2023-02")


def mapped(client, project):
    address = opened(client, project, UNTIDY.format("2023-01"))
    replies = {"Meaning of Monat": "period", "Meaning of Export": "EG", "Unit of Export": "GWh"}
    address = answered(client, address, replies | {'"MT"': "t", '"Coal"': COAL})
    address = answered(client, address, {"decimal mark": ","})
    return answered(client, address, {"density": "0.95 t/m3"})


def test_columns_fuels_and_units_are_asked_at_once_above_the_files_own_rows(client, project):
    address = opened(client, project, UNTIDY.format("2023-01"))
    assert questions(client, address) == [
        *("Monat", "Export", "Budget"),
        *('Which of the IPCC\'s fuels is "Coal"?', 'What does "MT" mean?'),
    ]
    page = text(client.get(address))
    assert "3 2023-01 1,234 100 6000 2 9" in page and "Confirm" not in page


def test_an_untidy_file_is_mapped_once_and_stored_only_when_confirmed(client, project):
    screen = mapped(client, project)
    page = text(client.get(screen))
    assert "New 3 Changed 0 The same 0 Wrong 0" in page and "1 unknown column is left out: “Budget”." in page
    assert "2023-01 1,234 100 6000 2 9 Jan 2023 Net generation 1.234 GWh" in page and stored(project) == []
    confirmed(client, screen)
    assert stored(project) == [
        "EG, Jan 2023: 1.234 GWh",
        f"{COAL}, Jan 2023: 100 t, GCV 6,000 kcal/kg",
        "Residual Fuel Oil, Jan 2023: 2 kL, density 0.95 t/m3",
    ]
    assert AuditEntry.objects.latest("pk").after["columns"]["Budget"] == "ignore"
    assert "has been saved already" in text(client.post(screen, follow=True))
    screen = opened(client, project, FEBRUARY)
    assert questions(client, screen) == []
    confirmed(client, screen)
    assert len(stored(project)) == 6


@pytest.mark.parametrize(
    ("changed", "asked"),
    [
        (FEBRUARY.replace("Log", "The log for February"), []),
        (FEBRUARY.replace("Monat;", "Water;Monat;").replace("2023-02;", "7;2023-02;"), ["Water"]),
        (FEBRUARY.replace("Export", "Export (kWh)"), ["Export (kWh)"]),
    ],
)
def test_a_changed_file_asks_only_about_the_change(client, project, changed, asked):
    confirmed(client, mapped(client, project))
    assert questions(client, opened(client, project, changed)) == asked


def test_answers_belong_to_their_project_and_travel_with_its_export(client, project, owner, example):
    confirmed(client, mapped(client, project))
    other = Import(io.BytesIO(example.zipped()), "a.zip").save(owner, project.organisation)
    assert "Monat" in questions(client, opened(client, other, FEBRUARY))
    exported = b"".join(client.get(reverse("api-export", args=[project.pk])).streaming_content)
    copy = Import(io.BytesIO(exported), "b.zip").save(owner, project.organisation)
    assert questions(client, opened(client, copy, FEBRUARY)) == []


def test_a_remembered_answer_can_be_changed_and_never_overrules_the_file(client, project):
    screen = answered(client, mapped(client, project), {"decimal mark": "."})
    assert "Net generation 1,234 GWh" in text(client.get(screen))
    address = opened(client, project, FEBRUARY.replace("1,234", "1,5"))
    assert 'cell B3: "1,5" is not a number with the decimal mark "."' in text(client.get(address))


def test_an_answer_for_a_channel_that_is_gone_is_asked_again(client, project):
    confirmed(client, mapped(client, project))
    [file] = answers.remembered(project)
    columns = file.settings["columns"] | {"Export": "sent (MWh)"}
    answers.store(project, [replace(file, settings={**file.settings, "columns": columns})])
    assert questions(client, opened(client, project, FEBRUARY)) == ["Export"]


def test_a_wrong_answer_keeps_the_form(client, project):
    address = opened(client, project, "period,Export,HFO (kL)\n2023-01,5,5")
    replies = {"Meaning of Export": "EG", "Unit of Export": "t", "density": "0.95"}
    response = client.post(address, filled_in(client.get(address), replies))
    assert '"t" does not fit here' in text(response) and "The unit is missing" in text(response)
    assert "EG" in filled_in(response, {}).values()


def test_an_answer_that_the_screen_has_not_shown_yet_is_not_confirmed(client, project):
    screen = opened(client, project, "period,EG (MWh)\n2023-01,250")
    client.post(screen, filled_in(client.get(screen), {"Unit of EG": "GWh"}))
    assert stored(project) == [] and "250 GWh" in text(client.get(work().next_url))


def test_a_large_file_is_read_again_by_a_worker(client, project, monkeypatch):
    monkeypatch.setattr(upload_views, "MOST_CELLS_AT_ONCE", 3)
    screen = opened(client, project, "period,Export (GWh)\n2023-01,250")
    values = filled_in(client.get(screen), {"Meaning of Export": "EG"})
    response = client.post(screen, values, headers={"HX-Request": "true"})
    assert response["HX-Redirect"] == (job := work()).get_absolute_url()
    assert "Net generation 250 GWh" in text(client.get(job.next_url))


def test_a_released_draft_can_still_be_opened_and_confirmed(client, project):
    screen = opened(client, project, "period,EG (GWh)\n2023-01,250")
    content = files.get_json(Draft.objects.get().content_sha256)
    released = {key: content[key] for key in ("problems", "notes", "preview", "replaced", "since")}
    # The release compared a draft with all of a project's rows, and took their digest like this.
    keys = sorted((type(record).__name__, record.pk) for record in current_records(project))
    Draft.objects.update(
        content_sha256=files.put_json(released | {"sheets": []}),
        compared_with=hashlib.sha256(repr(keys).encode()).hexdigest(),
    )
    assert client.get(url("api-upload", project, Draft.objects.get().pk)).json()["rows"]["new"] == 1
    confirmed(client, screen)
    assert stored(project) == ["EG, Jan 2023: 250 GWh"]


def test_a_summary_sheet_can_be_left_out(client, project):
    book = workbook([["period", "EG (MWh)"], ["2023-01", 5]], [["period", "EG (MWh)"], ["2023", 5]])
    screen = opened(client, project, book)
    assert "is already given" in text(client.get(screen))
    confirmed(client, answered(client, screen, {"the sheet S2": "on"}))
    assert stored(project) == ["EG, Jan 2023: 5 MWh"]


def test_one_heading_can_mean_two_things_on_two_sheets(client, project):
    def book(month):
        return workbook(
            [["Month", "Burnt in all (t)"], [month, 30]], [["Month", "Burnt in all (t)"], [month, 2]]
        )

    screen = opened(client, project, book("2023-01"))
    screen = answered(
        client, screen, {f"Meaning of Burnt in all (t) on the sheet S{n}": "FC" for n in (1, 2)}
    )
    fuels = {"S1": "Lignite", "S2": "Naphtha"}
    replies = {f"Fuel of Burnt in all (t) on the sheet {sheet}": fuel for sheet, fuel in fuels.items()}
    confirmed(client, answered(client, screen, replies))
    confirmed(client, opened(client, project, book("2023-02")))
    assert stored(project) == [
        *("Lignite, Feb 2023: 30 t", "Lignite, Jan 2023: 30 t"),
        *("Naphtha, Feb 2023: 2 t", "Naphtha, Jan 2023: 2 t"),
    ]


def test_several_files_have_one_mapping_one_preview_and_one_confirmation(client, project):
    january = "Month,Export (GWh)\n2023-01,250"
    screen = opened(client, project, january, f"{january}\n2023-02,240", "Month,Lignite (t)\n2023-01,30")
    assert questions(client, screen) == ["Export (GWh)"]
    screen = answered(client, screen, {"Meaning of Export": "EG"})
    assert "data.csv and 2 other files: 3 rows added." in text(client.get(confirmed(client, screen)))
    assert stored(project) == ["EG, Feb 2023: 240 GWh", "EG, Jan 2023: 250 GWh", "Lignite, Jan 2023: 30 t"]


def test_files_of_one_upload_may_complete_each_other_but_not_disagree(client, project):
    burnt = "Month,Lignite (t)\n2023-01,30"
    page = text(client.get(opened(client, project, burnt, burnt.replace("30", "31"))))
    assert "is 30 t in data.csv, cell B2, but this file says otherwise" in page and "Confirm" not in page
    assert "This is a PDF" in text(client.get(opened(client, project, burnt, "%PDF")))
    confirmed(client, opened(client, project, burnt, "Month,Lignite (t),Lignite NCV (GJ/t)\n2023-01,,9"))
    assert stored(project) == ["Lignite, Jan 2023: 30 t, NCV 9 GJ/t"]


@pytest.mark.parametrize("again", ["2023-01,30\n2023-02,40", "2023-01,30\n2023-02,41\n2023-03,50"])
def test_coal_that_is_answered_as_another_fuel_replaces_the_first(client, project, again):
    screen = opened(client, project, "Month,Coal (t)\n2023-01,30\n2023-02,40")
    confirmed(client, answered(client, screen, {'"Coal"': "Lignite"}))
    for fuel in (COAL, "Lignite"):
        screen = answered(client, opened(client, project, f"Month,Coal (t)\n{again}"), {'"Coal"': fuel})
        assert f"The upload's {fuel} replaces the stored" in text(client.get(screen))
        confirmed(client, screen, reason="The laboratory says so")
        assert [line.split(",")[0] for line in stored(project)] == [fuel] * len(again.split())


def test_two_fuels_with_one_amount_can_both_be_kept_with_a_warning(client, project):
    confirmed(client, opened(client, project, "Month,Lignite (t)\n2023-01,30"))
    screen = answered(
        client, opened(client, project, "Month,Anthracite (t)\n2023-01,30"), {"Is the upload's": "no"}
    )
    assert "both would count" in text(client.get(screen))
    confirmed(client, screen)
    assert len(stored(project)) == 2


LOG = "Month,EG (GWh),Lignite (t),Lignite NCV (GJ/t)\n2023-01,250,90000,\n"
GROWN = f"{LOG[:-1]}9\n2023-02,240,80000,9"


@pytest.fixture
def corrected(client, project):
    upload(client, url("data-upload", project), LOG)
    grid = f"{url('data-grid', project)}?year=2023&of=Lignite"
    edit(client, grid, EG_0101="251", FC_0101="91000", reason="Misread")
    return project


def test_a_grown_file_keeps_the_corrections_and_adds_the_rest(client, corrected):
    screen = opened(client, corrected, GROWN)
    assert "New 2 Changed 1 Corrections kept 2" in text(client.get(screen))
    confirmed(client, screen, reason="The laboratory's result came")
    assert stored(corrected) == [
        *("EG, Feb 2023: 240 GWh", "EG, Jan 2023: 251 GWh"),
        *("Lignite, Feb 2023: 80,000 t, NCV 9 GJ/t", "Lignite, Jan 2023: 91,000 t, NCV 9 GJ/t"),
    ]


def test_the_user_can_let_the_file_overrule_the_corrections(client, corrected):
    screen = answered(client, opened(client, corrected, LOG), {"would undo 2 corrections": "replace"})
    confirmed(client, screen, reason="The log was right")
    assert stored(corrected) == ["EG, Jan 2023: 250 GWh", "Lignite, Jan 2023: 90,000 t"]


def test_a_withdrawn_or_corrected_delivery_does_not_come_back(client, project):
    lots = "Month,Lignite (t)\n2023-01,10\n2023-01,20\n2023-01,30"
    upload(client, url("data-upload", project), lots)
    _, second, third = project.fuel_records.filter(start__year=2023)
    client.post(url("data-withdraw", project, "fuels", second.pk), {"reason": "Booked twice"})
    edit(client, f"{url('data-grid', project)}?row={third.pk}", FC_0101="31", reason="Weighbridge")
    confirmed(client, opened(client, project, f"{lots}\n2023-02,40"))
    assert stored(project) == [
        "Lignite, Feb 2023: 40 t",
        "Lignite, Jan 2023: 10 t",
        "Lignite, Jan 2023: 31 t",
    ]


def test_rows_words_and_plants_can_be_settled_unasked_and_are_remembered(client, project):
    def table(month):
        return f"Month,Site,EG (GWh)\n{month},Ours,250\n{month},Theirs,7\nBest,Ours,250\n2023-06,Ours,-999"

    screen = opened(client, project, table("2023-01"))
    [ours] = [
        key for key, label in client.get(screen).context["form"]["filter_0"].field.choices if "Ours" in label
    ]
    replies = {"Read only the rows": ours, "whose first cell is": "Best", "stands for no value": "-999"}
    confirmed(client, answered(client, screen, replies))
    screen = opened(client, project, table("2023-02"))
    assert questions(client, screen) == [] and 'What does "-999" in a cell mean?' in text(client.get(screen))
    confirmed(client, screen)
    assert stored(project) == ["EG, Feb 2023: 250 GWh", "EG, Jan 2023: 250 GWh"]


def test_the_readers_questions_about_words_and_rows_are_asked_together(client, project):
    table = "Month,EG (GWh),Lignite (t)\n2023-01,250,90000\nBest month,250,90000\n2023-02,Outage,0"
    screen = opened(client, project, table)
    assert len(questions(client, screen)) == 2
    confirmed(client, answered(client, screen, {'"Outage"': "0", '"Best month"': "Best month"}))
    assert "EG, Feb 2023: 0 GWh" in stored(project)
    assert questions(client, opened(client, project, f"{table}\n2023-03,Outage,0")) == []


def test_an_encoding_is_remembered_and_also_shows_the_source(client, project):
    def table(month):
        return f"月份,上网电量 (MWh)\n{month},250000".encode("gbk")

    screen = answered(client, opened(client, project, table("2023-01")), {"encoding": "gbk"})
    confirmed(client, answered(client, screen, {"Meaning of 月份": "period", "Meaning of 上网电量": "EG"}))
    screen = opened(client, project, table("2023-02"))
    [cell] = {link for link in links(client.get(screen)) if link.endswith("#cell")}
    confirmed(client, screen)
    assert len(stored(project)) == 2 and "上网电量" in text(client.get(cell))


def test_two_columns_of_one_fuel_can_both_count(client, project):
    table = "Month,Diesel (t),HSD (t),Diesel consumed (t)\n{},1,2,4"
    screen = opened(client, project, table.format("2023-01"))
    [question] = client.get(screen).context["form"].asked()
    confirmed(client, answered(client, screen, {question.label: question.field.choices[1][0]}))
    confirmed(client, opened(client, project, table.format("2023-02")))
    assert sum(row.measures["FC"]["number"] for row in project.fuel_records.filter(start__year=2023)) == 14


def test_a_column_of_plants_is_never_left_out_unasked(client, project):
    table = "Month,Plant,Lignite (t)\n2023-01,North,30"
    confirmed(client, opened(client, project, table))
    [question] = questions(client, opened(client, project, f"{table}\n2023-01,South,40"))
    assert 'Which rows of the column "Plant"' in question


def test_a_corrected_lot_stands_beside_its_own_old_value(client, project):
    def lots(tonnes):
        rows = (f"2023-01-05,Lignite,{tonnes + lot},L{lot}\n" for lot in range(6))
        return "period,fuel,FC (t),reference\n" + "".join(rows)

    confirmed(client, opened(client, project, lots(100)))
    lines = client.get(opened(client, project, lots(200))).context["preview"].preview
    assert [(line.state, line.before) for line in lines] == [("Changed", f"10{n} t, L{n}") for n in range(6)]
