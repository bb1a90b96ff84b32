from django.apps import AppConfig


class ReportsConfig(AppConfig):
    name = "cdmportal.reports"

    def ready(self) -> None:
        from cdmportal.reports.narrative import manifest_entries
        from cdmportal.verification.freezing import FURTHER_ENTRIES

        FURTHER_ENTRIES.append(manifest_entries)
