from django.core.management import BaseCommand, CommandError, CommandParser

from calculations.common.problems import InputError
from cdmportal.accounts.models import User
from cdmportal.accounts.services import administration


class Command(BaseCommand):
    help = "Remove a user's second factor and sign them out, so that they can set up a new one."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email", metavar="EMAIL")
        parser.add_argument("--reason", default="", help="for the audit trail")

    def handle(self, *, email: str, reason: str, **_: object) -> None:
        if not (user := User.objects.filter(email=email.lower()).first()):
            raise CommandError(f"There is no user {email}.", returncode=2)
        try:
            administration.reset_second_factor(None, user, reason)
        except InputError as error:
            raise CommandError(str(error), returncode=2) from None
        self.stdout.write(f"{user.email} now has no second factor.")
