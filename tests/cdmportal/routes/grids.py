from cdmportal.grids import services
from cdmportal.grids.models import GridFactor
from cdmportal.projects.models import Upload
from tests.cdmportal.helpers import work
from tests.cdmportal.routes.runs import node_with_a_sum

OWN_THINGS = {"grids", "grid-new", ("api-grids", "GET"), ("api-grids", "POST")}
VIEW = OF_THE_OWNER = {
    *("grid", "grid-why"),
    *((f"api-grid{name}", "GET") for name in ("", "-figures", "-explanation", "-sum")),
}
CHANGE = {"grid-use", "grid-edit", ("api-grid", "PATCH"), ("api-grid-use", "POST")}


def arguments(world):
    services.start_grid_factor(world.owner, "Grid", Upload.objects.get(name="fleet.csv"), {})
    work()
    grid = GridFactor.objects.get()
    of_a_sum = {"node_number": node_with_a_sum(grid.trace_sha256), "sum_number": 1}
    return {"grid_id": grid.pk, "node_number": grid.summary.CM.node, "api-grid-sum": of_a_sum}
