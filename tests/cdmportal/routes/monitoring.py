from cdmportal.monitoring.drafts import prepare
from cdmportal.projects.models import Upload

VIEW = {"data", "data-template"}
CHANGE = {"data-upload", "data-mapping", "data-preview", "data-again", "data-grid", "data-withdraw"}


def arguments(world):
    draft = prepare(world.project, Upload.objects.filter(name="readings.csv").earliest("pk"), None)
    draft.save()
    return {"draft_id": draft.pk, "record_id": world.project.readings.first().pk, "table": "readings"}
