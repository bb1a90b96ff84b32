from tests.cdmportal.documents import make
from tests.cdmportal.helpers import url

VIEW = {"documents", "review-documents", "document-file"}
CHANGE = {"narrative"}


def arguments(world):
    export = make(world.client, url("documents", world.project) + "?run=1", "workbook", "xlsx")
    return {"export_id": export.pk, "review_id": world.project.reviews.latest("pk").pk}
