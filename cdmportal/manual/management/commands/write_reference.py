from django.core.management.base import BaseCommand

from cdmportal.manual.reference import stale_pages


class Command(BaseCommand):
    help = "Write the manual's tables of parameters, checks, settings and symbols from their declarations."

    def handle(self, *args: object, **options: object) -> None:
        for path, text in stale_pages().items():
            path.write_text(text, encoding="utf-8")
            self.stdout.write(f"Wrote {path}")
