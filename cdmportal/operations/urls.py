from django.urls import path

from cdmportal.operations import views

urlpatterns = [
    path("operations/", views.operations, name="operations"),
    path("operations/jobs/<int:job_id>/retry/", views.retry, name="operations-retry"),
    path("operations/jobs/<int:job_id>/cancel/", views.cancel, name="operations-cancel"),
]
