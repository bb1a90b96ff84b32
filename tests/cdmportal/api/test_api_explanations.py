"""A grid factor, from its fleet into a project, and from that project's total back to the fleet's cells."""

import pytest

from tests.cdmportal.api_client import Api, file
from tests.cdmportal.grids.test_grids import FLEET


@pytest.fixture
def example(switch):
    return switch


def inputs_below(api, address, seen):
    """Yield each input that a step rests on, also through a grid factor."""
    explained = api.get(address)
    rows = [row["step"] for each in explained["sums"] for row in api.rows(each["rows"])]
    assert explained["mathml"] or explained["is_input"]
    for step in [*explained["terms"], *rows]:
        below = step["source"]["explanation"] if step["is_input"] else step["explanation"]
        if not below:
            yield step
        elif below not in seen:
            seen.add(below)
            yield from inputs_below(api, below, seen)


def test_a_grid_factor_goes_into_a_project_and_is_explained_down_to_its_cells(api, at, project, member):
    form = {"name": "Grid", "file": file("grid.csv", FLEET), "options": '{"method": "average"}'}
    address = api.job("grid-factors/", form=form)["made"]
    grid = api.get(address)
    assert grid["margins"] == pytest.approx({"OM": 0.6, "BM": 0.4, "CM": 0.5})
    assert (grid["options"], grid["result"]["BM"]) == ({"method": "average"}, 0.4)

    # A second crediting period has 0.25 × 0.6 + 0.75 × 0.4.
    later = {"name": "Later", "fleet": grid["fleet"]["id"], "options": {"crediting_period": "later"}}
    assert api.get(api.job("grid-factors/", later)["made"])["margins"]["CM"] == pytest.approx(0.45)
    for change, field in (
        ({"options": {"metod": "average"}}, "options.metod"),
        ({"options": {"imports": "5 t"}}, "options.imports"),
        ({"options": {"method": "adjusted"}}, "options"),
        ({"options": [1]}, "options"),
        ({"fleet": 999}, "fleet"),
    ):
        assert api.refused("POST", "grid-factors/", later | change).keys() == {field}
    assert api.refused("POST", "grid-factors/", {"name": "No fleet"}).keys() == {"file"}
    outsider = Api(member("other@example.org", "participant", "Elsewhere"))
    assert outsider.refused("POST", "grid-factors/", later).keys() == {"fleet"}
    assert outsider.rows("grid-factors/") == []

    use = {"project": project.pk, "start": "2022-01-01", "end": "2022-12-31"}
    assert api.refused("POST", f"{address}use/", use).keys() == {"reason"}
    assert api.refused("POST", f"{address}use/", use | {"project": 999}).keys() == {"project"}
    stored = api.post(f"{address}use/", use | {"reason": "From the fleet"})
    assert (stored["replaced"], stored["unchanged"]) == (1, 1)
    assert api.ok("PATCH", address, {"is_archived": True})["not_usable"]
    api.refused("POST", f"{address}use/", use)
    assert [row["name"] for row in api.rows("grid-factors/?is_archived=false")] == ["Later"]

    run = api.job(f"{at}runs/")["made"]
    [baseline] = api.rows(f"{run}figures/?path=years[1].values.BE")
    assert baseline["value"] == api.get(baseline["explanation"])["value"] == 346_500 + 100_000 * 0.4
    inputs = list(inputs_below(api, baseline["explanation"], set()))
    cells = {(step["source"]["file"], step["source"]["cell"]): step for step in inputs}
    assert (cells["grid.csv", "H2"]["value"], cells["grid.csv", "H2"]["unit"]) == (80_000, "t CO2")
    assert api.get(cells["grid.csv", "H2"]["source"]["download"]) == FLEET.encode()
    output = next(step for step in inputs if step["value"] == 600_000 and step["source"]["cell"])
    assert output["source"]["written"].split()[0].encode() in api.get(output["source"]["download"])

    column = output["explanation"].partition("?")[0]
    for missing in (column, f"{column}?row=999", f"{run}explanations/999999/", f"{column}sums/1/?row=0"):
        api.refused("GET", missing, status=404)
    assert api.refused("GET", f"{column}?row=-1").keys() == {"row"}
