import socket
from typing import Any

from django.core.management import BaseCommand, CommandError

from cdmportal.celery import TIMERS
from cdmportal.core import jobs
from cdmportal.operations.models import WorkerHeartbeat
from cdmportal.operations.services import heartbeats as pulses


class Command(BaseCommand):
    help = "Fail unless a worker on this machine is connected and, if it is beat's, the sweep comes round."
    requires_system_checks = []

    def handle(self, **_: Any) -> None:
        here = pulses.workers().filter(name__endswith=f"@{socket.gethostname()}")
        if not (alive := list(filter(pulses.is_alive, here))):
            raise CommandError("No worker on this machine has reported lately.")
        sweeps = WorkerHeartbeat.objects.filter(name=jobs.sweep.__name__)
        if any(it.queue == TIMERS for it in alive) and not any(map(pulses.is_alive, sweeps)):
            raise CommandError("The sweep has not run lately.")
        self.stdout.write("ok")
