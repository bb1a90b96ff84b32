VIEW = {
    "history",
    "history-chart",
    "checks",
    "benchmark",
    "benchmark-chart",
    "plants",
    "plant",
    "runs",
    "compare",
    "why",
    "series",
    "series-chart",
}
CHANGE = {"calculate", "series-upload", "series-withdraw"}


def arguments(world):
    of_a_series = {
        "project_id": world.acid.pk,
        "stream": "inlet",
        "file_id": world.acid.series_files.get(stream="inlet").pk,
    }
    return {
        "job_id": world.run.job_id,
        "node_number": world.run.headline["ER"]["node"],
        "table": "years",
        "kind": "reductions",
        **dict.fromkeys(("series", "series-chart", "series-upload", "series-withdraw"), of_a_series),
    }
