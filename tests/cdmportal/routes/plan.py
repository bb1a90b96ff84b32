from cdmportal.verification.models import Review

VIEW = {"review-plan", "review-checklist", ("api-plan", "GET"), ("api-checklist", "GET")}
REVIEW = {
    *("plan-declare", "plan-team", "plan-visits", "plan-interviews", "plan-documents", "checklist-save"),
    *((name, "POST") for name in ("api-plan", "api-plan-declaration", "api-checklist")),
}


def arguments(world):
    return {"review_id": Review.objects.open().get(project=world.project).pk}
