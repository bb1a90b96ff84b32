"""`serve --demo`: three logins, and projects that go in by the same way as anybody's."""

from django.db import transaction
from django.utils.crypto import salted_hmac

from calculations.readers.sheets import File
from cdmportal.accounts import services
from cdmportal.accounts.models import Organisation, User
from cdmportal.core import jobs
from cdmportal.core.access import Role
from cdmportal.dashboard.demo_projects import PLANTS, project_zip
from cdmportal.exports.importing import Import
from cdmportal.runs.services import start_run

ORGANISATION = "Demo Power (invented)"
ROLES = {"participant": Role.PARTICIPANT, "verifier": Role.VERIFIER, "admin": Role.PARTICIPANT}


def _password() -> str:
    """Made from the site's own key, so that no two demos share it and each start can print it again."""
    return f"demo-{salted_hmac('cdmportal.demo', '', algorithm='sha256').hexdigest()[:10]}"


def install_demo() -> list[tuple[str, str, str]]:
    """Add the demo unless it is there. Returns each role with its e-mail address and password."""
    logins = [(role, f"{role}@demo.invalid", _password()) for role in ROLES]
    if Organisation.objects.filter(is_demo=True).exists():
        return logins
    imports = [Import(File("demo.zip", project_zip(plant))) for plant in PLANTS]
    with transaction.atomic():
        organisation = services.create_organisation(None, ORGANISATION, is_demo=True)
        users: dict[str, User] = {}
        for role, email, password in logins:
            users[role] = services.create_user(None, email, name=f"Demo {role}", password=password)
            services.set_role(None, users[role], organisation, ROLES[role])
        services.make_admin(None, users["admin"])
        runs = [
            start_run(users["participant"], each.save(users["participant"], organisation)) for each in imports
        ]
    # Here and now, so that the first page that anybody sees is complete.
    for run in runs:
        jobs.execute(run.job_id)
    return logins
