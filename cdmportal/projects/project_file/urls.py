from django.urls import path

from cdmportal.projects.project_file import views

urlpatterns = [
    path("projects/import/", views.import_project, name="project-import"),
    path("projects/<int:project_id>/export/", views.export_project, name="project-export"),
]
