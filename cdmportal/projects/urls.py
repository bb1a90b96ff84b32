from django.urls import include, path

from cdmportal.projects.views import setup, uploads

of_project = [
    path("setup/", setup.setup, name="setup"),
    path("setup/edit/", setup.edit_project, name="project-edit"),
    path("setup/delete/", setup.delete_project, name="project-delete"),
    path("crediting-periods/new/", setup.crediting_period, name="renewal"),
    path("crediting-periods/<int:number>/", setup.crediting_period, name="crediting-period"),
    path("crediting-periods/<int:number>/remove/", setup.remove_period, name="crediting-remove"),
    path("crediting-periods/<int:number>/fleet/", setup.fleet, name="fleet"),
    path("crediting-periods/<int:number>/exclude/", setup.exclude_plant, name="plant-exclude"),
    path("crediting-periods/<int:number>/include/", setup.include_plant, name="plant-include"),
    path("monitoring-periods/", setup.monitoring_periods, name="monitoring-periods"),
    path("files/<slug:sha256>/", uploads.upload, name="upload"),
]
urlpatterns = [
    path("files/<slug:sha256>/", uploads.upload, name="file"),
    path("projects/new/", setup.new_project, name="project-new"),
    path("projects/<int:project_id>/", include(of_project)),
]
