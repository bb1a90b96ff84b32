import socket

from django.core.management import BaseCommand, CommandError

from cdmportal.celery import TIMERS
from cdmportal.core import jobs
from cdmportal.operations.models import WorkerHeartbeat
from cdmportal.operations.services import heartbeats


class Command(BaseCommand):
    help = "Fail unless a worker on this machine is connected and, if it is beat's, the sweep comes round."
    requires_system_checks = []

    def handle(self, **_: object) -> None:
        here = heartbeats.workers().filter(name__endswith=f"@{socket.gethostname()}")
        if not (alive := list(filter(heartbeats.is_alive, here))):
            raise CommandError("No worker on this machine has reported lately.")
        sweeps = WorkerHeartbeat.objects.filter(name=jobs.sweep.__name__)
        if any(worker.queue == TIMERS for worker in alive) and not any(map(heartbeats.is_alive, sweeps)):
            raise CommandError("The sweep has not run lately.")
        self.stdout.write("ok")
