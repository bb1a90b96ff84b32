from django.apps import AppConfig


class VerificationConfig(AppConfig):
    name = "cdmportal.verification"

    def ready(self) -> None:
        from cdmportal.runs.history import FURTHER_TABLES
        from cdmportal.runs.tasks import FURTHER_STEPS
        from cdmportal.verification.credits import credits_listing
        from cdmportal.verification.differences import with_causes

        FURTHER_TABLES.append(credits_listing)
        FURTHER_STEPS.append(with_causes)
