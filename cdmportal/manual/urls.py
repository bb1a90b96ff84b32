from django.urls import path

from cdmportal.manual import views

urlpatterns = [
    path("help/", views.section, name="help"),
    path("help/<slug:page>/", views.section, name="help-page"),
    path("help/<slug:page>/<str:anchor>/", views.section, name="help-section"),
]
