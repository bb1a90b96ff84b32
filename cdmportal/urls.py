from django.urls import URLPattern, URLResolver, include, path, re_path
from drf_spectacular.views import SpectacularAPIView

from cdmportal.core.api import schema

APPS = (
    "core",
    "accounts",
    "notices",
    "factors",
    "projects",
    "registration",
    "core.trail",
    "factors.pins",
    "monitoring",
    "monitoring.month_end",
    "quality",
    "assessment",
    "runs",
    "factors.impact",
    "grids",
    "verification",
    "verification.plan",
    "claims",
    "projects.project_file",
    "reports",
    "word_templates",
    "dashboard",
    "overview",
    "search",
    "manual",
    "operations",
)

# In the order of the API's reference.
APIS = (
    "accounts.api",
    "projects.api.projects",
    "projects.api.fleets",
    "registration.api",
    "assessment.api",
    "projects.project_file.api",
    "core.trail.api",
    "monitoring.api.data",
    "monitoring.api.formulas",
    "monitoring.api.uploads",
    "monitoring.api.series",
    "monitoring.month_end.api",
    "quality.api.records",
    "runs.api.runs",
    "runs.api.explanations",
    "projects.api.files",
    "grids.api",
    "overview.api",
    "core.api.jobs",
    "verification.api.reviews",
    "verification.api.sample",
    "verification.plan.api",
    "claims.api",
    "reports.api",
    "word_templates.api",
    "factors.api",
    "factors.impact.api",
    "factors.pins.api",
)

api: list[URLPattern | URLResolver] = [
    *(path("", include(f"cdmportal.{module}")) for module in APIS),
    path(
        "schema/", SpectacularAPIView.as_view(generator_class=schema.CachedSchemaGenerator), name="api-schema"
    ),
    path("docs/", schema.reference, name="api-docs"),
    re_path("", schema.unknown, name="api-unknown"),
]
handler500 = "cdmportal.operations.views.server_error"
urlpatterns = [*(path("", include(f"cdmportal.{app}.urls")) for app in APPS), path("api/v1/", include(api))]
