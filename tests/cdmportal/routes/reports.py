from cdmportal.core import files
from tests.cdmportal.documents import make
from tests.cdmportal.helpers import url

VIEW = {"documents", "review-documents", "document-file", "narrative-picture"}
CHANGE = {"narrative", "narrative-parameters"}


def arguments(world):
    export = make(world.client, url("documents", world.project) + "?run=1", "workbook", "xlsx")
    return {"export_id": export.pk, "review_id": world.project.reviews.latest("pk").pk, **picture_of(world)}


def picture_of(world):
    world.project.narrative_pictures.get_or_create(name="meters.png", sha256=files.put(b"A picture"))
    return {"picture_name": "meters.png"}
