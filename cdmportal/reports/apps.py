from django.apps import AppConfig


class ReportsConfig(AppConfig):
    name = "cdmportal.reports"

    def ready(self) -> None:
        from cdmportal.reports.services.narrative import blank_parts, manifest_entries
        from cdmportal.verification.services.freezing import FURTHER_ENTRIES
        from cdmportal.verification.services.submission_warnings import FURTHER_LOOSE_ENDS

        FURTHER_ENTRIES.append(manifest_entries)
        FURTHER_LOOSE_ENDS.append(blank_parts)
