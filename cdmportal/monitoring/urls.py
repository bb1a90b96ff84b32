from django.urls import include, path

from cdmportal.monitoring import views

of_project = [
    path("", views.data, name="data"),
    path("upload/", views.upload, name="data-upload"),
    path("type/", views.grid, name="data-grid"),
    path("templates/<slug:table>.csv", views.template, name="data-template"),
    path("<slug:table>/<int:record_id>/withdraw/", views.withdraw, name="data-withdraw"),
]
urlpatterns = [path("projects/<int:project_id>/data/", include(of_project))]
