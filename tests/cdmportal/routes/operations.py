ADMIN = {"operations", "operations-retry", "operations-cancel"}


def arguments(world):
    return {"job_id": world.run.job_id}
