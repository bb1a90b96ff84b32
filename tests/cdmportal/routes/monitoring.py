VIEW = {"data", "data-template"}
CHANGE = {"data-upload", "data-grid", "data-withdraw"}


def arguments(world):
    return {"record_id": world.project.readings.first().pk, "table": "readings"}
