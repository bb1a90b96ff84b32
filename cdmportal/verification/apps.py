from django.apps import AppConfig


class VerificationConfig(AppConfig):
    name = "cdmportal.verification"

    def ready(self) -> None:
        from cdmportal.runs.history import FURTHER_TABLES
        from cdmportal.verification.credits import credits_listing

        FURTHER_TABLES.append(credits_listing)
