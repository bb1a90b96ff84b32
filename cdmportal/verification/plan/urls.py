from django.urls import include, path

from cdmportal.verification.plan import views
from cdmportal.verification.plan.forms import PART_FORMS

review_patterns = [
    path("plan/", views.plan, name="review-plan"),
    path("plan/declaration/", views.declare, name="plan-declare"),
    *(path(f"plan/{part}/", views.edit_part, {"part": part}, name=f"plan-{part}") for part in PART_FORMS),
    path("checklist/", views.checklist, name="review-checklist"),
    path("checklist/save/", views.save_section, name="checklist-save"),
]
urlpatterns = [path("projects/<int:project_id>/reviews/<int:review_id>/", include(review_patterns))]
