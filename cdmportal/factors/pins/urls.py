from django.urls import path

from cdmportal.factors.pins import views

urlpatterns = [
    path("projects/<int:project_id>/factors/", views.project_factors, name="project-factors"),
    path("projects/<int:project_id>/factors/follow-site/", views.follow_site, name="project-factors-follow"),
]
