from django.urls import include, path

from cdmportal.quality.views import coverage, deviations, evidence, meters

of_project = [
    path("", coverage.coverage, name="coverage"),
    path("years/", coverage.coverage_years, name="coverage-years"),
    path("reconciliation/", coverage.reconciliation, name="reconciliation"),
    path("meters/", meters.meters, name="meters"),
    path("meters/new/", meters.edit_meter, name="meter-new"),
    path("meters/<int:meter_id>/", meters.meter_page, name="meter"),
    path("meters/<int:meter_id>/edit/", meters.edit_meter, name="meter-edit"),
    path("meters/<int:meter_id>/calibrations/", meters.add_calibration, name="calibration-add"),
    path("meters/<int:record_id>/withdraw/", meters.remove_meter, name="meter-remove"),
    path("calibrations/<int:record_id>/withdraw/", meters.remove_calibration, name="calibration-remove"),
    path("deviations/", deviations.deviations, name="deviations"),
    path("deviations/new/", deviations.new_deviation, name="deviation-new"),
    path("deviations/<int:record_id>/withdraw/", deviations.withdraw_deviation, name="deviation-withdraw"),
    path("stops/new/", deviations.new_stop, name="stop-new"),
    path("stops/<int:record_id>/withdraw/", deviations.withdraw_stop, name="stop-withdraw"),
    path("evidence/", evidence.evidence, name="evidence"),
    path("evidence/new/", evidence.new_evidence, name="evidence-new"),
    path("evidence/<int:evidence_id>/", evidence.evidence_file, name="evidence-file"),
    path("evidence/<int:record_id>/withdraw/", evidence.withdraw_evidence, name="evidence-withdraw"),
]
urlpatterns = [path("projects/<int:project_id>/quality/", include(of_project))]
