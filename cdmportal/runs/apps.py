from django.apps import AppConfig


class RunsConfig(AppConfig):
    name = "cdmportal.runs"

    def ready(self) -> None:
        from cdmportal.runs.assessment_tables import periods_against_estimate, years_against_estimate
        from cdmportal.runs.history import FURTHER_TABLES

        FURTHER_TABLES.extend([years_against_estimate, periods_against_estimate])
