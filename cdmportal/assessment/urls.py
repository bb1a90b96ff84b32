from django.urls import include, path

from cdmportal.assessment.views import editing, results

of_period = [
    path("", results.checklist, name="assessment"),
    path("check/", results.check, name="assessment-check"),
    path("requirements/<slug:id>/", results.requirement, name="requirement"),
    path("project/", results.project_page, name="assessment-project"),
    path("baseline/", results.baseline, name="assessment-baseline"),
    path("investment/", results.investment, name="assessment-investment"),
    path("investment/tornado.svg", results.tornado, name="assessment-tornado"),
    path("additionality/", results.additionality, name="assessment-additionality"),
    path("estimate/", results.estimate, name="assessment-estimate"),
    path("renewal/", results.renewal, name="assessment-renewal"),
    path("edit/<slug:table>/", editing.edit_table, name="assessment-edit"),
    path("declarations/", editing.declare, name="declare"),
    path("alternatives/new/", editing.alternative, name="alternative-new"),
    path("alternatives/<int:index>/", editing.alternative, name="alternative"),
    path("alternatives/remove/", editing.remove_alternative, name="alternative-remove"),
    path("fleet/", editing.practice_fleet, name="practice-fleet"),
    path("copy/", editing.copy_earlier, name="assessment-copy"),
    path("requirements/<slug:id>/renew/", editing.renew_declaration, name="declaration-renew"),
    path("requirements/<slug:id>/evidence/", editing.requirement_evidence, name="requirement-evidence"),
]
urlpatterns = [
    path("projects/new/methodology/", editing.choose_methodology, name="questionnaire"),
    path("projects/<int:project_id>/assessment/<int:number>/", include(of_period)),
]
