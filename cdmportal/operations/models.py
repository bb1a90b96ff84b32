from django.db import models


class WorkerHeartbeat(models.Model):
    """The last sign of life of a worker on Redis, or of a timer. It is in the database to outlast the broker."""

    name = models.CharField(max_length=300, primary_key=True)
    # It is empty for a timer.
    queue = models.CharField(max_length=20, blank=True)
    processes = models.PositiveIntegerField(default=0)
    seen = models.DateTimeField()

    class Meta:
        db_table = "operations_pulse"

    def __str__(self) -> str:
        return self.name
