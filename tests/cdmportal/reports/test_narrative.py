"""A narrative's Markdown, its pictures, its way through the project file, and the gaps that it leaves."""

import io
import json
import zipfile
from datetime import date

import docx
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from calculations.common.problems import BadValue, InputError
from cdmportal.core import files
from cdmportal.projects.project_file.importing import Import
from cdmportal.projects.project_file.services import export_zip
from cdmportal.reports.documents.document import Listing, Picture, Table, prose
from cdmportal.reports.documents.report_data import ReportData
from cdmportal.reports.documents.sections.narrative_blocks import markdown_blocks
from cdmportal.reports.documents.text import Fragment, plain_text
from cdmportal.reports.models import Narrative
from cdmportal.reports.services.markdown import checked_pictures, escaped, with_pasted_cells
from cdmportal.reports.services.pictures import store_picture
from tests.cdmportal import reviewing
from tests.cdmportal.documents import fetch, word_text
from tests.cdmportal.helpers import calculate, edit, form_values, url, work

pytestmark = pytest.mark.one_database
PLAIN = "- No list, *no* emphasis\n1. a_b_c \\*\n# 4 | 5\n\n![x](y.png) <b>R&amp;D</b>"


def drawing(format="PNG", size=(60, 30), mode="RGB", **options):
    Image.new(mode, size).save(output := io.BytesIO(), format, **options)
    return output.getvalue()


def test_markdown_becomes_blocks():
    text = "3*4*5 is **<b>**\n\n2. Read\n   - daily\n3. Check\n\n![Meters](m.png)"
    paragraph, listing, picture = markdown_blocks(text, {"m.png": "hash"})
    assert plain_text(paragraph.text) == "3*4*5 is <b>" and paragraph.text[-1] == Fragment("<b>", "bold")
    assert listing == Listing([[Fragment("Read")], Listing([[Fragment("daily")]]), [Fragment("Check")]], 2)
    assert picture == Picture("Meters", "hash")


def test_pasted_cells_become_a_table_and_pasted_bullets_a_list():
    assert with_pasted_cells("·\xa0\xa0 One\n2.\xa0Two\xa0t") == "- One\n2. Two\xa0t"
    pasted = 'Before\n\tMWh\t"Read\nby"\nJan\t1,200\tA | B\nFeb\t-3\t\nAfter\n\n•\tOne\n•\tTwo'
    _, table, after, listing = markdown_blocks(with_pasted_cells(pasted), {})
    assert isinstance(table, Table) and table.figures == [1] and plain_text(after.text) == "After"
    cells = [list(map(plain_text, row)) for row in (table.header, *table.rows)]
    assert cells == [["", "MWh", "Read by"], ["Jan", "1,200", "A | B"], ["Feb", "-3", ""]]
    assert list(map(plain_text, listing.items)) == ["One", "Two"]
    assert with_pasted_cells("\tIndented\n\ttwice") == "\tIndented\n\ttwice"


def test_plain_text_prints_the_same_once_it_is_edited_as_markdown():
    as_plain, as_markdown = prose(PLAIN, ""), markdown_blocks(escaped(PLAIN), {})
    assert [plain_text(block.text) for block in as_markdown] == [block.text for block in as_plain]
    assert escaped("EF_grid is 0.9 (R&D).") == "EF_grid is 0.9 (R&D)."


@pytest.mark.parametrize("text", ["|a|\n|-|\n|1|2|", "|a" * 11 + "\n" + "|-" * 11, "- - - - - deep"])
def test_what_would_be_lost_or_would_not_fit_is_refused(text):
    with pytest.raises(BadValue):
        checked_pictures(text)


def test_a_picture_is_checked_turned_upright_and_made_small():
    exif = Image.Exif()
    exif[0x0112] = 6
    stored = Image.open(files.stream(store_picture("a.jpg", drawing("JPEG", (2400, 60), "CMYK", exif=exif))))
    assert (stored.size, stored.mode, dict(stored.getexif())) == ((50, 2000), "RGB", {})
    for data in b"<svg/>", drawing("GIF"), drawing()[:45], drawing(size=(5001, 5000), mode="1"):
        with pytest.raises(InputError, match=r"^a\.png: "):
            store_picture("a.png", data)


def test_a_narrative_from_its_form_to_the_package_and_the_project_file(
    client, owner, project, member, signed_in
):
    verifiers, address = reviewing.appoint(client, project, member, signed_in), url("narrative", project)
    Narrative.objects.create(project=project, start="2021-01-01", texts={"purpose": PLAIN})
    typed = {
        **form_values(client.get(address)),
        "monitoring": "Meter\tClass\r\nM1\t0.2",
        "preview": "monitoring",
    }
    page = client.post(address, {**typed, "monitoring_picture": SimpleUploadedFile("Meters.PNG", drawing())})
    source = url("narrative-picture", project, "meters.png")
    assert '<td class="number">0.2</td>' in page.context["preview"] and source in page.context["preview"]
    assert (
        client.get(source)["Content-Type"] == "image/png"
        and "monitoring" not in Narrative.objects.get().texts
    )
    assert "location" in edit(client, address, location="![Map](map.png)").context["form"].errors
    edit(client, address, monitoring=page.context["form"]["monitoring"].value())
    edit(client, url("narrative-parameters", project), **{"parameter-EG-method": "At the gate."})
    content = Narrative.objects.get().content
    assert (content.markdown, content.texts["purpose"]) == (["monitoring"], PLAIN)

    client.post(url("submit", project), {"calculate": 1})
    work()
    with pytest.MonkeyPatch.context() as patch:
        # The list of gaps needs neither the monitoring data nor the graph.
        patch.delattr(ReportData, "inputs")
        patch.delattr(ReportData, "node")
        gaps = {item.url: item.text for item in client.get(url("submit", project)).context["gaps"]}
    back = "?next=submit&period=1"
    assert f"{address}{back}#part-location" in gaps and f"{address}{back}#part-purpose" not in gaps
    assert url("registration-edit", project) in gaps and url("meters", project) in gaps
    assert "method" not in gaps[f"{url('narrative-parameters', project)}{back}#parameter-EG"]

    review = reviewing.conclude(verifiers, reviewing.submit(client, project))
    copy = Import(exported := export_zip(owner, project), "copy.zip").save(owner, project.organisation)
    assert copy.narratives.get().content == content and copy.narrative_pictures.get().name == "meters.png"
    edit(client, address, monitoring="Changed afterwards.")
    documents = url("review-documents", project, review.pk)
    said = word_text(report := fetch(client, documents, "monitoring", "docx", 1))
    assert " ".join(PLAIN.split()) in said and "Meter Class M1 0.2" in said and "At the gate." in said
    assert "To be completed" not in said and "A.2 Location Not given" in said and "afterwards" not in said
    assert docx.Document(io.BytesIO(report)).inline_shapes[0]._inline.docPr.get("descr") == "Meters"
    assert review.latest.manifest.files["pictures/meters.png"] == content.pictures["meters.png"]

    changed = io.BytesIO()
    with zipfile.ZipFile(exported) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"[parameters.EG]", b"[parameters.EGG]"))
    with pytest.raises(InputError, match=r"parameters: .EGG. is nothing that ACM0013 monitors"):
        Import(changed, "changed.zip")


def test_after_an_opening_balance_the_narrative_gives_the_number(client, owner, example):
    example.document["opening"] = {"date": date(2022, 1, 1), "ER": "100 t", "credits": 100}
    example.document["monitoring_periods"] = [{"start": date(2022, 1, 1), "end": date(2022, 12, 31)}]
    project = Import(io.BytesIO(example.zipped()), "it.zip").save(owner, owner.memberships.get().organisation)
    calculate(client, project)
    data = ReportData(project.runs.get())
    assert data.period_number(period := data.summary.claimed_periods[0])[0].gap
    edit(client, url("narrative", project), number="5")
    assert data.period_number(period) == "5"


def test_the_api_keeps_plain_text_plain(client, project):
    def patch(**body):
        return client.patch(url("api-narrative", project, 1), json.dumps(body), "application/json")

    name = client.post(url("api-pictures", project), {"file": SimpleUploadedFile("a.png", drawing())}).json()[
        "name"
    ]
    other = client.post(
        url("api-pictures", project), {"file": SimpleUploadedFile("a.png", drawing(size=(9, 9)))}
    )
    assert name == "a.png" != other.json()["name"]
    patch(purpose="![A](a.png)", markdown=["purpose"], parameters={"EG": {"source": "Log"}})
    answer = patch(location="![Plain](b.png)", parameters={"EG": {"method": "Read"}}).json()
    assert answer["markdown"] == ["purpose"] and answer["parameters"]["EG"]["source"] == "Log"
    assert "location" in str(patch(markdown=["location"]).json())
    assert patch(purpose="*Plain*").json()["markdown"] == [] and not Narrative.objects.get().content.pictures
