"""A grid factor, from its fleet into the worked ACM0011 example."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from cdmportal.grids.models import GridFactor
from tests.cdmportal.helpers import calculate, edit, links, text, work

# OM = 600 / 1,000 and BM = 80 / 200, so CM = 0.5. The old unit is over ten years old, and is dropped.
FLEET = """plant,country,capacity (MW),commissioned,period,fuel,EG (GWh),CO2 (kt)
Newer unit,JO,50,2019,2020,gas,200,80
Older unit,JO,150,1990,2020,oil,800,520
"""


@pytest.fixture
def example(switch):
    return switch


def grid_from(client, fleet):
    address = reverse("grid-new")
    edit(client, address, name="Invented grid", file=SimpleUploadedFile("fleet.csv", fleet.encode()))
    job = work()
    assert job.status == "done", job.error
    return GridFactor.objects.get()


def use(client, grid, project, reason):
    typed = {"project": project.pk, "start": "2022-01-01", "end": "2022-12-31", "reason": reason}
    return client.post(reverse("grid-use", args=[grid.pk]), typed)


def test_the_page_has_the_margins_their_explanations_and_the_newest_units(client):
    response = client.get(grid_from(client, FLEET).get_absolute_url())
    page = text(response)
    assert all(words in page for words in ("0.6", "0.4", "0.5", "Newer unit"))
    assert "Older unit" not in page
    explanation = next(link for link in links(response) if "/why/" in link)
    assert "TOOL07" in text(client.get(explanation))


def test_a_project_takes_the_margins_as_a_correction(client, project):
    grid = grid_from(client, FLEET)
    assert "needs a reason" in text(use(client, grid, project, ""))
    use(client, grid, project, "From the fleet")
    values = calculate(client, project)["years"][1]["values"]
    assert (values["EF_grid"], values["BE"]) == pytest.approx((0.4, 346_500 + 100_000 * 0.4))


def test_a_grid_factor_with_an_error_cannot_be_used(client, project):
    grid = grid_from(client, f"{FLEET}Dam,JO,300,1970,2020,hydro,1000,\n")
    assert "so a project cannot use it" in text(use(client, grid, project, "Any"))
    assert calculate(client, project)["years"][1]["values"]["EF_grid"] == pytest.approx(0.5)
