from django.urls import URLPattern, include, path

from cdmportal.claims import views


def _patterns(prefix: str) -> list[URLPattern]:
    return [
        path("", views.claim_list, name=f"{prefix}claims"),
        path("<int:claim_id>/", views.claim_page, name=f"{prefix}claim"),
        path("<int:claim_id>/edit/", views.edit, name=f"{prefix}claim-edit"),
        path("<int:claim_id>/columns/", views.mapping, name=f"{prefix}claim-mapping"),
        path("<int:claim_id>/chart.svg", views.chart, name=f"{prefix}claim-chart"),
        path("<int:claim_id>/latest/", views.compare_with_latest, name=f"{prefix}claim-latest"),
        path("<int:claim_id>/delete/", views.delete, name=f"{prefix}claim-delete"),
    ]


urlpatterns = [
    path("projects/<int:project_id>/claims/", include(_patterns(""))),
    path("projects/<int:project_id>/reviews/<int:review_id>/claims/", include(_patterns("review-"))),
]
