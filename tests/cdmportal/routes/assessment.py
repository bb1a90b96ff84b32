from cdmportal.assessment.services import changes
from tests.assessments import acid_plant
from tests.cdmportal.helpers import url, work

OWN_THINGS = {"questionnaire"}
VIEW = {
    "assessment", "requirement", "assessment-project", "assessment-baseline", "assessment-investment",
    "assessment-tornado", "assessment-additionality", "assessment-estimate", "assessment-renewal",
    *((f"api-{name}", "GET") for name in ("assessment", "assessment-checklist", "assessment-results")),
}  # fmt: skip
CHANGE = {
    "assessment-check", "assessment-edit", "assessment-copy", "declare", "declaration-renew", "alternative",
    "alternative-new", "alternative-remove", "practice-fleet", "practice-plants", "requirement-evidence",
    "assessment-record", "assessment-record-new", "assessment-record-remove",
    ("api-assessment", "PATCH"), ("api-practice-plants", "GET"),
    *((f"api-assessment-{name}", "POST") for name in ("copy", "confirmations", "evidence")),
    *(("api-practice-fleet", method) for method in ("POST", "PUT", "DELETE")),
}  # fmt: skip


def arguments(world):
    project, assessment = world.acid, acid_plant()
    project.refresh_from_db()
    period = project.crediting_periods.get()
    for alternative in assessment["alternatives"]:
        changes.save_alternative(world.owner, period, None, alternative)
    changes.save_table(world.owner, period, "analysis", assessment["analysis"] | {"indicator": "npv"})
    changes.save_record(world.owner, period, "contacts", None, {"organisation": "Acid works"})
    world.client.post(url("assessment-check", project, 1))
    work()
    return {
        "project_id": project.pk,
        "id": "en-14181",
        "index": 0,
        "table": "facts",
        **{f"assessment-record{step}": {"key": "contacts"} for step in ("", "-new", "-remove")},
        **{
            f"{prefix}practice-{name}": {"project_id": world.project.pk}
            for prefix in ("", "api-")
            for name in ("fleet", "plants")
        },
    }
