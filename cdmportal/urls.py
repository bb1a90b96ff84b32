from django.urls import URLPattern, URLResolver, include, path, re_path
from drf_spectacular.views import SpectacularAPIView

from cdmportal.core.api import schema

APPS = (
    "core",
    "accounts",
    "notices",
    "factors",
    "projects",
    "trail",
    "pins",
    "monitoring",
    "quality",
    "assessment",
    "runs",
    "impact",
    "grids",
    "verification",
    "exports",
    "reports",
    "dashboard",
    "operations",
)

# In the order of the API's reference.
APIS = (
    "accounts",
    "projects",
    "exports",
    "trail",
    "monitoring",
    "quality",
    "runs",
    "verification",
    "reports",
    "factors",
    "impact",
    "pins",
)

api: list[URLPattern | URLResolver] = [
    *(path("", include(f"cdmportal.{app}.api")) for app in APIS),
    path("schema/", SpectacularAPIView.as_view(generator_class=schema.KeptSchema), name="api-schema"),
    path("docs/", schema.reference, name="api-docs"),
    re_path("", schema.unknown, name="api-unknown"),
]
handler500 = "cdmportal.operations.views.server_error"
urlpatterns = [*(path("", include(f"cdmportal.{app}.urls")) for app in APPS), path("api/v1/", include(api))]
