from django.urls import path

from cdmportal.core.trail import views

urlpatterns = [
    path("audit/", views.site_trail, name="site-trail"),
    path("projects/<int:project_id>/audit/", views.project_trail, name="trail"),
]
