from cdmportal.monitoring.services.uploads.drafts import UploadRequest, build_draft
from cdmportal.projects.models import Project, Upload

VIEW = {"data", "data-chart", "data-month", "data-template"}
ENTER_DATA = {"data-upload", "data-mapping", "data-preview", "data-again", "data-grid", "data-withdraw"}
VIEW |= {"formulas", ("api-formulas", "GET"), ("api-formula-results", "GET")}
CHANGE = {"formula-new", "formula-edit", "formula-remove", "channel-new", "channel-edit", "channel-remove"}
CHANGE |= {("api-formulas", "PUT")}


def arguments(world):
    upload = Upload.objects.filter(name="readings.csv").earliest("pk")
    draft = build_draft(world.project, UploadRequest(upload.pk))
    draft.save()
    channels = {"sent": {"unit": "MWh"}}
    Project.objects.filter(pk=world.project.pk).update(channels=channels, formulas={"EG": "sent"})
    return {
        "name": "sent",
        "draft_id": draft.pk,
        "record_id": world.project.readings.first().pk,
        "table": "readings",
    }
