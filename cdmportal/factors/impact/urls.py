from django.urls import path

from cdmportal.factors.impact import views

urlpatterns = [
    path("factors/draft/preview/", views.start_preview, name="factor-preview"),
    path("factors/draft/impact/", views.impact, name="factor-impact"),
]
