from django.apps import AppConfig


class OperationsConfig(AppConfig):
    name = "cdmportal.operations"

    def ready(self) -> None:
        from cdmportal.core import timers
        from cdmportal.operations.services import heartbeats, retention

        timers.finished.connect(heartbeats.record_timer)
        retention.connect_guards()
