from django.apps import AppConfig


class VerificationConfig(AppConfig):
    name = "cdmportal.verification"

    def ready(self) -> None:
        from cdmportal.runs.tasks import FURTHER_STEPS
        from cdmportal.runs.views.history import FURTHER_TABLES
        from cdmportal.verification.services.differences import with_causes
        from cdmportal.verification.tables import credits_listing

        FURTHER_TABLES.append(credits_listing)
        FURTHER_STEPS.append(with_causes)
