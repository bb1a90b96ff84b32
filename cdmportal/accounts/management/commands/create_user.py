from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError, CommandParser, call_command
from django.core.validators import validate_email
from django.db import transaction

from cdmportal.accounts.models import TOKEN_DAYS, User
from cdmportal.accounts.services import users
from cdmportal.core.access import Role, role_name

ADMIN = "admin"


class Command(BaseCommand):
    help = "Add a user, or give an existing one a role. An admin joins the organisation as a participant."

    def create_parser(self, prog_name: str, subcommand: str, **options: object) -> CommandParser:
        return super().create_parser("cdmportal", "create-user", **options)

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email", metavar="EMAIL")
        parser.add_argument("--role", required=True, choices=[*Role.values, ADMIN])
        parser.add_argument(
            "--organisation", metavar="NAME", help="created if it is new; optional for an admin"
        )
        parser.add_argument(
            "--token",
            action="store_true",
            help=f"print a new API token, valid for {TOKEN_DAYS} days, as the last line",
        )

    def handle(self, *, email: str, role: str, organisation: str | None, token: bool, **_: object) -> None:
        try:
            validate_email(email)
        except ValidationError:
            raise CommandError(f'"{email}" is not an e-mail address.', returncode=2) from None
        organisation = (organisation or "").strip()
        if len(organisation) > 150 or not (organisation or role == ADMIN):
            raise CommandError("Give --organisation a name of at most 150 characters.", returncode=2)
        # This may be the very first command on a new data folder.
        call_command("migrate", verbosity=0, interactive=False)

        with transaction.atomic():
            existing = User.objects.filter(email=email.lower()).first()
            user = existing or users.create_user(None, email)
            lines = [f"{user.email} already has an account." if existing else f"Created {user.email}."]
            if role == ADMIN:
                users.make_admin(None, user)
                lines.append("They are an admin of the site.")
            if organisation:
                joined = users.find_or_create_organisation(None, organisation)
                role = Role.PARTICIPANT if role == ADMIN else role
                users.set_role(None, user, joined, role)
                alone = ", and its only member" * (joined.memberships.count() == 1)
                lines.append(f"They are a {role_name(role)} of {joined}{alone}.")
        # The link's address imports every view, which takes too long for a transaction.
        if not user.has_usable_password():
            lines += ["They can set their password here:", users.password_link(None, user)]
        if token:
            lines += ["Their API token, shown only this once:", users.create_api_token(None, user)]
        self.stdout.write("\n".join(lines))
