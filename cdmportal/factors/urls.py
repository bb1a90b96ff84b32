from django.urls import path

from cdmportal.factors import views

urlpatterns = [path("factors/", views.factors, name="factors")]
