from django.urls import path

from cdmportal.factors import views

urlpatterns = [
    path("factors/", views.factors, name="factors"),
    path("factors/<int:number>/", views.factors, name="factor-version"),
    path("factors/draft/", views.draft, name="factor-draft"),
    path("factors/draft/factor/", views.edit_factor, name="factor-edit"),
    path("factors/draft/discard/", views.discard_draft, name="factor-discard"),
]
