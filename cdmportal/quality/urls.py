from django.urls import include, path

from cdmportal.quality.views import coverage as views
from cdmportal.quality.views import deviations as deviation_views
from cdmportal.quality.views import meters as record_views

of_project = [
    path("", views.coverage, name="coverage"),
    path("reconciliation/", views.reconciliation, name="reconciliation"),
    path("meters/", record_views.meters, name="meters"),
    path("meters/new/", record_views.edit_meter, name="meter-new"),
    path("meters/<int:meter_id>/", record_views.meter_page, name="meter"),
    path("meters/<int:meter_id>/edit/", record_views.edit_meter, name="meter-edit"),
    path("meters/<int:meter_id>/calibrations/", record_views.add_calibration, name="calibration-add"),
    path("meters/<int:record_id>/withdraw/", record_views.remove_meter, name="meter-remove"),
    path(
        "calibrations/<int:record_id>/withdraw/", record_views.remove_calibration, name="calibration-remove"
    ),
    path("deviations/", deviation_views.deviations, name="deviations"),
    path("deviations/new/", deviation_views.new_deviation, name="deviation-new"),
    path(
        "deviations/<int:record_id>/withdraw/", deviation_views.withdraw_deviation, name="deviation-withdraw"
    ),
    path("stops/new/", deviation_views.new_stop, name="stop-new"),
    path("stops/<int:record_id>/withdraw/", deviation_views.withdraw_stop, name="stop-withdraw"),
    path("evidence/", record_views.evidence, name="evidence"),
    path("evidence/new/", record_views.new_evidence, name="evidence-new"),
    path("evidence/<int:evidence_id>/", record_views.evidence_file, name="evidence-file"),
    path("evidence/<int:record_id>/withdraw/", record_views.withdraw_evidence, name="evidence-withdraw"),
]
urlpatterns = [path("projects/<int:project_id>/quality/", include(of_project))]
