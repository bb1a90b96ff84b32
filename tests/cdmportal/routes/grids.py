from cdmportal.grids import services
from cdmportal.grids.models import GridFactor
from cdmportal.projects.models import Upload
from tests.cdmportal.helpers import work

OWN_THINGS = {"grids", "grid-new"}
VIEW = {"grid", "grid-why"}
CHANGE = {"grid-use", "grid-edit"}


def arguments(world):
    services.start_grid_factor(world.owner, "Grid", Upload.objects.get(name="fleet.csv"), {})
    work()
    grid = GridFactor.objects.get()
    return {"grid_id": grid.pk, "node_number": grid.summary.CM.node}
