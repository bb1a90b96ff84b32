from cdmportal.runs.explanations import sums_in
from cdmportal.runs.services.results import stored_trace
from tests.cdmportal.helpers import send, url

VIEW = {
    "history",
    "history-steps",
    "history-chart",
    "checks",
    "benchmark",
    "benchmark-chart",
    "plants",
    "plant",
    "runs",
    "compare",
    "why",
    "project-updates",
    "series",
    "series-chart",
    *((f"api-run-{name}", "GET") for name in ("figures", "explanation", "sum")),
}
OWN_THINGS = {"updates"}
ENTER_DATA = {"calculate", "runs-keep", "series-upload", "series-again", "series-preview", "series-withdraw"}
CHANGE = {"plant-what-if"}


def node_with_a_sum(trace_sha256):
    nodes = enumerate(stored_trace(trace_sha256).nodes)
    return next(number for number, node in nodes if node.name and not node.rows and sums_in(node, None))


def arguments(world):
    of_a_series = {
        "project_id": world.acid.pk,
        "stream": "inlet",
        "file_id": world.acid.series_files.get(stream="inlet").pk,
    }
    one_row = "time,NCG (g/Nm3),VSG (Nm3/h)\n2021-01-03 00:00,500,2000"
    preview = send(world.client, url("series-upload", world.acid, "inlet"), one_row)
    return {
        "series-preview": of_a_series | {"job_id": preview.pk},
        "job_id": world.run.job_id,
        "node_number": world.run.headline["ER"]["node"],
        "api-run-sum": {"node_number": node_with_a_sum(world.run.trace_sha256), "sum_number": 1},
        "table": "years",
        "kind": "reductions",
        **dict.fromkeys(
            ("series", "series-chart", "series-upload", "series-again", "series-withdraw"), of_a_series
        ),
    }
