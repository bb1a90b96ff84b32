from django.apps import AppConfig


class OperationsConfig(AppConfig):
    name = "cdmportal.operations"

    def ready(self) -> None:
        from cdmportal.core import timers
        from cdmportal.operations.services import heartbeats as pulses
        from cdmportal.operations.services import retention

        timers.finished.connect(pulses.note_timer)
        retention.guard()
