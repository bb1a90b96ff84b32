from django.urls import include, path

from cdmportal.monitoring.series_views import preview as preview_series
from cdmportal.runs import assessment_views, benchmark, comparison, explanation, history, series_views, views

of_assessment = [
    path("", assessment_views.checklist, name="assessment"),
    path("check/", assessment_views.check, name="assessment-check"),
    path("requirements/<slug:id>/", assessment_views.requirement, name="requirement"),
    path("project/", assessment_views.project_page, name="assessment-project"),
    path("baseline/", assessment_views.baseline, name="assessment-baseline"),
    path("investment/", assessment_views.investment, name="assessment-investment"),
    path("investment/tornado.svg", assessment_views.tornado, name="assessment-tornado"),
    path("additionality/", assessment_views.additionality, name="assessment-additionality"),
    path("estimate/", assessment_views.estimate, name="assessment-estimate"),
    path("renewal/", assessment_views.renewal, name="assessment-renewal"),
]
of_project = [
    path("calculate/", views.calculate, name="calculate"),
    path("history/", history.history, name="history"),
    path("checks/", views.checks, name="checks"),
    path("benchmark/", benchmark.benchmark, name="benchmark"),
    path("benchmark/plants/", benchmark.fleet_plants, name="plants"),
    path("benchmark/plant/", benchmark.plant, name="plant"),
    path("series/<slug:stream>/", series_views.stream_page, name="series"),
    path("series/<slug:stream>/upload/", series_views.upload, name="series-upload"),
    path("series/<slug:stream>/again/", series_views.read_again, name="series-again"),
    path("series/<slug:stream>/preview/<int:job_id>/", preview_series, name="series-preview"),
    path("series/<slug:stream>/<int:file_id>/withdraw/", series_views.withdraw, name="series-withdraw"),
    path("series/<slug:stream>/chart.svg", series_views.chart, name="series-chart"),
    path("runs/", views.runs, name="runs"),
    path("runs/compare/", comparison.compare, name="compare"),
    path("runs/<int:number>/why/<int:node_number>/", explanation.why, name="why"),
    path("runs/<int:number>/charts/benchmark.svg", benchmark.chart, name="benchmark-chart"),
    path("runs/<int:number>/charts/<slug:table>/<slug:kind>.svg", history.chart, name="history-chart"),
]
urlpatterns = [
    path("projects/<int:project_id>/assessment/<int:number>/", include(of_assessment)),
    path("projects/<int:project_id>/", include(of_project)),
]
