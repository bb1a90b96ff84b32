from django.urls import include, path

from cdmportal.assessment import views

of_period = [
    path("edit/<slug:table>/", views.edit_table, name="assessment-edit"),
    path("declarations/", views.declare, name="declare"),
    path("alternatives/new/", views.alternative, name="alternative-new"),
    path("alternatives/<int:index>/", views.alternative, name="alternative"),
    path("alternatives/remove/", views.remove_alternative, name="alternative-remove"),
    path("fleet/", views.practice_fleet, name="practice-fleet"),
    path("copy/", views.copy_earlier, name="assessment-copy"),
    path("requirements/<slug:id>/renew/", views.renew_declaration, name="declaration-renew"),
    path("requirements/<slug:id>/evidence/", views.requirement_evidence, name="requirement-evidence"),
]
urlpatterns = [
    path("projects/new/methodology/", views.choose_methodology, name="questionnaire"),
    path("projects/<int:project_id>/assessment/<int:number>/", include(of_period)),
]
