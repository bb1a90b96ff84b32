from django.urls import include, path

from cdmportal.monitoring import upload_views, views

of_project = [
    path("", views.data, name="data"),
    path("upload/", upload_views.upload, name="data-upload"),
    path("uploads/<int:draft_id>/", upload_views.preview, name="data-preview"),
    path("uploads/<int:draft_id>/columns/", upload_views.mapping, name="data-mapping"),
    path("uploads/<int:draft_id>/again/", upload_views.read_again, name="data-again"),
    path("type/", views.grid, name="data-grid"),
    path("template.xlsx", upload_views.template, name="data-template"),
    path("<slug:table>/<int:record_id>/withdraw/", views.withdraw, name="data-withdraw"),
]
urlpatterns = [path("projects/<int:project_id>/data/", include(of_project))]
