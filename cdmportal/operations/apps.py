from django.apps import AppConfig


class OperationsConfig(AppConfig):
    name = "cdmportal.operations"

    def ready(self) -> None:
        from cdmportal.core import timers
        from cdmportal.operations import pulses, retention

        timers.finished.connect(pulses.note_timer)
        retention.guard()
