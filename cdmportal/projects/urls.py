from django.urls import include, path

from cdmportal.projects.views import setup as views
from cdmportal.projects.views import uploads as upload_views

of_project = [
    path("setup/", views.setup, name="setup"),
    path("setup/edit/", views.edit_project, name="project-edit"),
    path("setup/delete/", views.delete_project, name="project-delete"),
    path("crediting-periods/new/", views.crediting_period, name="renewal"),
    path("crediting-periods/<int:number>/", views.crediting_period, name="crediting-period"),
    path("crediting-periods/<int:number>/remove/", views.remove_crediting_period, name="crediting-remove"),
    path("crediting-periods/<int:number>/fleet/", views.fleet, name="fleet"),
    path("crediting-periods/<int:number>/exclude/", views.exclude_plant, name="plant-exclude"),
    path("crediting-periods/<int:number>/include/", views.include_plant, name="plant-include"),
    path("monitoring-periods/", views.monitoring_periods, name="monitoring-periods"),
    path("files/<slug:sha256>/", upload_views.upload, name="upload"),
]
urlpatterns = [
    path("files/<slug:sha256>/", upload_views.upload, name="file"),
    path("projects/new/", views.new_project, name="project-new"),
    path("projects/<int:project_id>/", include(of_project)),
]
