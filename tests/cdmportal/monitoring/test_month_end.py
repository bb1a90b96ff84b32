"""The files of many projects, dropped at once."""

import pytest
from django.urls import reverse

from cdmportal.accounts.models import Membership
from cdmportal.core.files import put
from cdmportal.monitoring.models import KnownFile, SavedMapping
from cdmportal.monitoring.month_end.services import placing, unpacking
from cdmportal.monitoring.month_end.services.preview import DroppedFile
from cdmportal.monitoring.services.uploads import drafts
from cdmportal.monitoring.services.uploads.confirming import Confirmation
from cdmportal.monitoring.services.uploads.preview import Preview
from cdmportal.projects.locks.models import Lock
from cdmportal.projects.models import CreditingPeriod, Project, Upload
from cdmportal.projects.services.uploads import store_upload
from tests.calculations.readers.files import workbook
from tests.cdmportal.api_client import Api, file
from tests.cdmportal.helpers import links, upload, url, work
from tests.cdmportal.test_scale import copies
from tests.cdmportal.uploading import answered, confirmed, opened, stored
from tests.support import zip_of

NAMES = (
    "Aller",
    "Bode",
    "Chemnitz",
    "Dill",
    "Eder",
    "Fulda",
    "Gera",
    "Havel",
    "Ilm",
    "Jagst",
    "Kinzig",
    "Lahn",
)


@pytest.fixture
def stations(project):
    def make(count):
        made = copies(project, ({"name": f"{name} station"} for name in NAMES[:count]))
        copies(CreditingPeriod.objects.get(project=project), ({"project_id": copy.pk} for copy in made))
        return made

    return make


def readings(month, MWh):
    return f"period,EG (MWh)\n2023-{month:02},{MWh}"


def had_january(user, projects):
    """Give each project a file of its own, as an ordinary upload does."""
    for name, project in zip(NAMES, projects, strict=False):
        sent = store_upload(user, project.organisation_id, file(f"{name} 2023-01.csv", readings(1, 1000)))
        draft = drafts.build_draft(project, drafts.UploadRequest(sent.pk))
        draft.save()
        Confirmation(user, project, draft, Preview.load(draft.content_sha256), "").store()


def after(client, response):
    """Return the review that a step leads to."""
    assert response.status_code == 302
    work()
    return client.get(client.get(response.url).url)


def dropped(client, files):
    return after(client, client.post(reverse("month-end"), {"file": [file(*each) for each in files.items()]}))


def confirm(client, page, **more):
    return after(client, client.post(page.request["PATH_INFO"], {"entries": page.context["ticked"], **more}))


def choose(client, page, *codes):
    keys = [placement.key for placement, *_ in page.context["questions"].rows()]
    return after(
        client, client.post(page.request["PATH_INFO"], {"again": "", **dict(zip(keys, codes, strict=False))})
    )


def states(page):
    return {name.split()[0]: entry.state for _, entry, name in page.context["entries"]}


def test_twelve_projects_take_one_upload_and_one_confirmation(owner, stations, member, signed_in):
    projects = stations(12)
    had_january(owner, projects)
    clerk = signed_in(member("clerk@example.org", "clerk"))
    files = {f"Feb 2023/{name} 2023-02.csv": readings(2, 900 + number) for number, name in enumerate(NAMES)}

    preview = dropped(clerk, {"february.zip": zip_of(files)})
    assert stored(projects[0]) == ["EG, Jan 2023: 1,000 MWh"]
    assert set(states(confirm(clerk, preview)).values()) == {"saved"}
    assert [stored(project)[0] for project in projects] == [f"EG, Feb 2023: {900 + n} MWh" for n in range(12)]
    # February's 900 MWh in 28 days, against January's 1,000 in 31.
    assert preview.context["entries"][0][1].output.times_usual == pytest.approx(900 / 28 / (1000 / 31))

    # Neither a second confirmation nor a second drop changes anything.
    confirm(clerk, preview)
    assert states(dropped(clerk, {"Aller 2023-02.csv": readings(2, 900)})) == {"Aller": "unchanged"}
    assert [project.readings.count() for project in projects] == [2] * 12


def test_a_workbook_of_several_plants_is_asked_about_once(client, stations):
    aller, bode = stations(2)

    def book(month, *names):
        tables = (
            [["period", "EG (MWh)"], [f"2023-{month:02}", 100 + 10 * month + len(name)]] for name in names
        )
        return {f"group 2023-{month:02}.xlsx": workbook(*tables, names=names)}

    page = dropped(client, book(1, "Aller", "Bode"))
    assert page.context["questions"].rows()[0][1].initial == "sheets"
    page = choose(client, page, "sheets")
    assert not states(page)
    confirm(client, choose(client, page, aller.pk, bode.pk))
    page = confirm(client, dropped(client, book(2, "Bode", "Chemnitz", "Aller")))
    assert stored(aller) == ["EG, Feb 2023: 125 MWh", "EG, Jan 2023: 115 MWh"]
    assert stored(bode) == ["EG, Feb 2023: 124 MWh", "EG, Jan 2023: 114 MWh"]
    assert [str(placement) for placement in page.context["review"].unmatched] == [
        'group 2023-02.xlsx, sheet "Chemnitz"'
    ]


def test_a_table_with_a_column_for_each_plant(client, stations):
    aller, bode = stations(2)
    columns = [["", "column A", "period"], ["", "column B", "Left"], ["", "column C", "Right"]]
    for project, own, other in ((aller, "Left", "Right"), (bode, "Right", "Left")):
        options = {"columns": {own: "EG (MWh)", other: "ignore"}}
        SavedMapping.objects.create(project=project, file_name="both.csv", columns=columns, options=options)
    confirm(client, dropped(client, {"both 2023-01.csv": "period,Left,Right\n2023-01,5,6"}))
    assert (stored(aller), stored(bode)) == (["EG, Jan 2023: 5 MWh"], ["EG, Jan 2023: 6 MWh"])


def test_an_upload_to_the_wrong_project_that_was_never_confirmed_claims_no_files(client, owner, stations):
    aller, bode = stations(2)
    had_january(owner, [aller])
    client.post(url("data-upload", bode), {"file": file("Aller 2023-02.csv", "period,Sent (MWh)\n2023-02,5")})
    answered(client, work().next_url, {"Meaning of Sent": "EG"})
    assert SavedMapping.objects.filter(project=bode).exists()
    [(_, entry, _)] = dropped(client, {"Aller 2023-02.csv": readings(2, 1010)}).context["entries"]
    assert entry.destination.project_id == aller.pk


def test_a_remembered_filter_divides_a_table_through_the_api(owner, stations, member):
    aller, bode = stations(2)
    for project, name in ((aller, "Aller"), (bode, "Bode")):
        options = {"only": {"Plant": name}, "columns": {"Sent": "EG (MWh)"}}
        columns = [
            ["", f"column {letter}", text]
            for letter, text in zip("ABC", ("Plant", "period", "Sent"), strict=True)
        ]
        SavedMapping.objects.create(project=project, file_name="old.csv", columns=columns, options=options)
    api, table = Api(owner), "Plant,period,Sent\nAller,2023-01,5\nBode,2023-01,6\nB.,2023-02,7"
    made = api.job("month-ends/", form={"file": file("new.csv", table)})["made"]
    [unmatched] = api.get(made)["unmatched"]
    assert "choices" in api.refused(
        "POST", f"{made}read/", {"choices": [{"key": unmatched["key"], "project": 999}]}
    )
    Api(member("colleague@example.org")).refused("GET", made, status=404)
    Api(member("viewer@example.org", "viewer")).refused("POST", "month-ends/", status=403)
    made = api.job(f"{made}read/", {"choices": [{"key": unmatched["key"], "project": bode.pk}]})["made"]
    assert [entry["state"] for entry in api.get(api.job(f"{made}confirm/", {})["made"])["entries"]] == [
        "saved"
    ] * 2
    assert (stored(aller), stored(bode)) == (
        ["EG, Jan 2023: 5 MWh"],
        ["EG, Feb 2023: 7 MWh", "EG, Jan 2023: 6 MWh"],
    )


def test_trouble_in_one_project_stops_no_other(client, owner, stations):
    projects = aller, bode, chemnitz, dill, eder = stations(5)
    had_january(owner, projects)
    Lock.objects.create(project=bode, start="2023-01-01", end="2023-02-28")
    files = {f"{name} 2023-02.csv": readings(2, 900 + number) for number, name in enumerate(NAMES[:5])}
    files["Aller 2023-03.csv"] = readings(13, 5)
    files["Chemnitz 2023-02.csv"] = "period,EG (MWh),Extra\n2023-02,902,1"
    page = dropped(client, files | {"broken.zip": "no zip"})
    assert len(page.context["review"].problems) == 1

    # One colleague saves another month, and one the same month.
    upload(client, url("data-upload", dill), readings(5, 7))
    upload(client, url("data-upload", eder), readings(2, 7))
    page = confirm(client, page)
    entries = [(name.split()[0], entry.state) for _, entry, name in page.context["entries"]]
    assert entries == [
        ("Aller", "problem"), ("Chemnitz", "question"), ("Bode", "locked"),
        ("Eder", "ready"), ("Aller", "saved"), ("Dill", "saved"),
    ]  # fmt: skip
    assert [len(stored(project)) for project in projects] == [2, 1, 1, 3, 2]
    assert stored(eder)[0] == "EG, Feb 2023: 7 MWh" and not page.context["ticked"]

    address, (index, _, _) = page.request["PATH_INFO"], page.context["entries"][3]
    assert "reason" in client.post(address, {"entries": index}).context["saving"].errors
    own_screen = page.context["entries"][1][1].url
    assert own_screen in links(page)
    confirmed(client, answered(client, own_screen, {"Meaning of Extra": "ignore"}))
    page = confirm(client, page, entries=index, reason="The plant's own file")
    assert (states(page)["Chemnitz"], stored(eder)[0]) == ("saved", "EG, Feb 2023: 904 MWh")
    assert stored(aller)[0] == "EG, Feb 2023: 900 MWh" and len(stored(chemnitz)) == 2


def test_signs_of_the_wrong_project_leave_it_unticked(client, stations, monkeypatch):
    aller, bode, chemnitz = stations(3)
    files = {"one.csv": readings(1, 5), "two.csv": readings(1, 5) + "\n", "Aller station.csv": readings(1, 6)}
    page = dropped(client, files)
    assert page.context["questions"].rows()[2][1].initial == str(aller.pk) and not states(page)
    page = choose(client, page, aller.pk, bode.pk, chemnitz.pk)
    assert set(states(page).values()) == {"ready"} and not page.context["ticked"]
    assert not KnownFile.objects.exists()

    upload(client, url("data-upload", aller), readings(1, 5), "one.csv")
    page = choose(client, dropped(client, {"three.csv": readings(1, 5)}), bode.pk)
    assert states(page) == {"Bode": "ready"} and not page.context["ticked"]

    monkeypatch.setattr(unpacking, "MOST_FILES", 2)
    refused = client.post(reverse("month-end"), {"file": [file(*each) for each in files.items()]})
    assert "file" in refused.context["form"].errors


def test_figures_that_look_wrong_leave_it_unticked(client, stations):
    aller, bode = stations(2)

    def table(*months):
        rows = (f"{month},{MWh},Lignite,{tonnes},10,100" for month, MWh, tonnes in months)
        return "\n".join(["period,EG (MWh),fuel,FC (t),NCV (GJ/t),EF_CO2 (t/TJ)", *rows])

    for project, base in ((aller, 1000), (bode, 1100)):
        earlier = table(*((f"2023-0{month}", base + month, base + month) for month in (1, 2, 3)))
        upload(client, url("data-upload", project), earlier, f"{project.name}.csv")

    def doubts(*month):
        [(_, entry, _)] = dropped(client, {"Aller station.csv": table(month)}).context["entries"]
        assert entry.is_ready
        return " ".join(entry.doubts)

    # Bode's output of March, with other fuel, is chance.
    assert not doubts("2023-04", 1103, 1050)
    assert "80 % of the usual in Apr 2023" in doubts("2023-04", 1000, 800)
    assert "Bode station has exactly these figures for Mar 2023" in doubts("2023-04", 1103, 1103)
    assert "This project has exactly these figures for Mar 2023" in doubts("2023-04", 1003, 1003)
    assert "Apr 2093" in doubts("2093-04", 1004, 1004)


def test_a_file_that_points_to_two_projects_or_cannot_be_read_is_offered_to_none(client, stations):
    aller, bode = stations(2)

    def report(month, title, MWh):
        return f"{title} works report\n\n{readings(month, MWh)}"

    files = {"north.csv": report(1, "Uelzen", 1000), "south.csv": report(1, "Goslar", 1100)}
    confirm(client, choose(client, dropped(client, files), aller.pk, bode.pk))
    unreadable = {"Aller station.pdf": "%PDF-1.7\n" + "0 0 m\n" * 20_000, "Bode.xlsx": "PK\x03\x04"}
    page = dropped(client, {"south.csv": report(2, "Uelzen", 900), **unreadable})
    assert [problem.place for problem in page.context["review"].problems] == list(unreadable)
    [(_, field, _)] = page.context["questions"].rows()
    assert not field.initial
    [(_, entry, _)] = choose(client, page, bode.pk).context["entries"]
    assert entry.is_ready and "Aller station" in entry.doubts[0]


def test_series_are_matched_and_saved_too(client, acid, bring):
    del acid.document["files"]["inlet"]
    project = bring(acid)

    def logged(day):
        rows = (f"2022-03-{day:02} {hour:02}:00,500,2000" for hour in range(3))
        return {f"Rhine inlet 2022-03-{day:02}.csv": "\n".join(["time,NCG (g/Nm3),VSG (Nm3/h)", *rows])}

    confirm(client, choose(client, dropped(client, logged(1)), f"{project.pk} inlet"))
    page = dropped(client, logged(2))
    assert client.get(page.context["entries"][0][1].url).status_code == 200
    for _ in range(2):
        assert list(states(confirm(client, page)).values()) == ["saved"]
    assert [file.rows for file in project.series_files.filter(stream="inlet")] == [3, 3]


def test_only_a_save_within_an_uploads_reach_makes_its_preview_stale(client, project):
    screen = opened(client, project, readings(1, 5))
    upload(client, url("data-upload", project), readings(2, 6))
    upload(client, url("data-upload", project), "period,fuel,FC (t)\n2023-01,Lignite,3")
    confirmed(client, screen)
    assert len(stored(project)) == 3


def test_a_file_of_two_organisations_is_refused_and_a_former_member_sees_no_more_of_a_review(
    client, owner, stations, member
):
    aller, bode = stations(2)
    other = member("client@example.org", organisation="Other").memberships.get().organisation
    membership = Membership.objects.create(user=owner, organisation=other, role="clerk")
    Project.objects.filter(pk=bode.pk).update(organisation=other)
    tables = ([["period", "EG (MWh)"], ["2023-01", MWh]] for MWh in (5, 6))
    page = choose(client, dropped(client, {"both.xlsx": workbook(*tables, names=NAMES[:2])}), "sheets")
    page = choose(client, page, aller.pk, bode.pk)
    assert states(page) == {} and not Upload.objects.filter(name="both.xlsx").exists()
    assert [placement.evidence for placement in page.context["review"].unmatched] == [placing.SHARED] * 2
    assert states(choose(client, page, aller.pk, "none")) == {"Aller": "ready"}

    page = dropped(client, {"Aller.csv": readings(1, 5), "Bode.csv": readings(1, 6)})
    page = choose(client, page, aller.pk, bode.pk)
    membership.delete()
    entries = Api(owner).get(f"month-ends/{page.resolver_match.kwargs['job_id']}/")["entries"]
    assert [(entry["state"], entry["summary"]) for entry in entries] == [
        ("ready", "1 new row"),
        ("problem", ""),
    ]


def test_a_project_whose_file_awaits_an_answer_is_not_absent(client, owner, stations):
    had_january(owner, stations(3))
    page = dropped(client, {"Aller 2023-02.csv": readings(2, 900), "Output of Bode.csv": readings(2, 901)})
    assert states(page) == {"Aller": "ready"} and page.context["absent"] == ["Chemnitz station"]
    assert choose(client, page, "none").context["absent"] == ["Bode station", "Chemnitz station"]


def test_loose_files_and_damaged_zips_count_towards_the_limit(db, monkeypatch):
    monkeypatch.setattr(unpacking, "MOST_FILES", 3)
    damaged = bytearray(zip_of({"a.csv": "a", "b.csv": "b"}))
    damaged[damaged.index(b"b.csv") + 5] ^= 0xFF
    contents = {"damaged.zip": bytes(damaged), "sound.zip": zip_of({"c.csv": "c"}), "loose.csv": b"d"}
    found, problems = unpacking.unpacked([DroppedFile(name, put(data)) for name, data in contents.items()])
    assert [file.name for file in found] == ["loose.csv"]
    assert [problem.place for problem in problems] == ["damaged.zip", "sound.zip"]
