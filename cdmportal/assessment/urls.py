from django.urls import include, path

from cdmportal.assessment.views import editing, outcome, participation, practice

period_patterns = [
    path("", outcome.checklist, name="assessment"),
    path("check/", editing.check_design, name="assessment-check"),
    path("requirements/<slug:id>/", outcome.requirement, name="requirement"),
    path("project/", outcome.project_and_boundary, name="assessment-project"),
    path("baseline/", outcome.baseline, name="assessment-baseline"),
    path("investment/", outcome.investment, name="assessment-investment"),
    path("investment/tornado.svg", outcome.tornado, name="assessment-tornado"),
    path("additionality/", outcome.additionality, name="assessment-additionality"),
    path("estimate/", outcome.estimate, name="assessment-estimate"),
    path("renewal/", outcome.renewal, name="assessment-renewal"),
    path("edit/<slug:table>/", editing.edit_table, name="assessment-edit"),
    path("declarations/", editing.declare, name="declare"),
    path("alternatives/new/", editing.edit_alternative, name="alternative-new"),
    path("alternatives/<int:index>/", editing.edit_alternative, name="alternative"),
    path("alternatives/remove/", editing.remove_alternative, name="alternative-remove"),
    path("lists/<slug:key>/new/", participation.edit_record, name="assessment-record-new"),
    path("lists/<slug:key>/<int:index>/", participation.edit_record, name="assessment-record"),
    path("lists/<slug:key>/remove/", participation.remove_record, name="assessment-record-remove"),
    path("fleet/", editing.practice_fleet, name="practice-fleet"),
    path("plants/", practice.sort_plants, name="practice-plants"),
    path("copy/", editing.copy_earlier, name="assessment-copy"),
    path("requirements/<slug:id>/renew/", editing.renew_declaration, name="declaration-renew"),
    path("requirements/<slug:id>/evidence/", editing.add_evidence, name="requirement-evidence"),
]
urlpatterns = [
    path("projects/new/methodology/", editing.choose_methodology, name="questionnaire"),
    path("projects/<int:project_id>/assessment/<int:number>/", include(period_patterns)),
]
