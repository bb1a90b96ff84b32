from django.core.management import BaseCommand, CommandParser

from cdmportal.verification.services.signing_keys import replace_key


class Command(BaseCommand):
    help = "Sign packages with a new key from now on. Earlier public keys stay on the portal's page."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--reason", required=True, help="for the audit trail")

    def handle(self, *, reason: str, **_: object) -> None:
        key = replace_key(reason)
        self.stdout.write(f"{key} has the fingerprint {key.public_key.fingerprint}.")
