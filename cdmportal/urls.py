from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView

from cdmportal.exports import api as exports_api
from cdmportal.runs import api as runs_api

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
    "dashboard",
    "operations",
)

api = [
    path("projects/import/", exports_api.ProjectImport.as_view(), name="api-import"),
    path("projects/<int:project_id>/export/", exports_api.ProjectExport.as_view(), name="api-export"),
    path("projects/<int:project_id>/runs/", runs_api.ProjectRuns.as_view(), name="api-runs"),
    path("jobs/<int:job_id>/", runs_api.JobDetail.as_view(), name="api-job"),
    path("schema/", SpectacularAPIView.as_view(), name="api-schema"),
]
handler500 = "cdmportal.operations.views.server_error"
urlpatterns = [*(path("", include(f"cdmportal.{app}.urls")) for app in APPS), path("api/v1/", include(api))]
