from django.core.management import BaseCommand, CommandError, CommandParser

from cdmportal.accounts.models import User
from cdmportal.accounts.services import users


class Command(BaseCommand):
    help = "Print a link with which a user sets a new password."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email", metavar="EMAIL")

    def handle(self, *, email: str, **_: object) -> None:
        if not (user := User.objects.filter(email=email.lower()).first()):
            raise CommandError(f"There is no user {email}.", returncode=2)
        self.stdout.write(users.password_link(None, user))
