"""Install the demo: a login for each role, and projects that are imported like any user's."""

import io
from datetime import date

from django.contrib.auth.hashers import make_password
from django.db import transaction
from django.utils.crypto import salted_hmac

from calculations.rendering.tables import csv_bytes
from cdmportal.accounts.models import Organisation, User
from cdmportal.accounts.services.users import create_organisation, create_user, make_admin, set_role
from cdmportal.core import files, jobs
from cdmportal.core.access import Role
from cdmportal.demo.claim import compare_claim
from cdmportal.demo.files import moved
from cdmportal.demo.new_plants import new_plant_zip, plants
from cdmportal.demo.other_plants import adipic_acid_zip, fuel_switch_zip, grid_table
from cdmportal.demo.registered_station import registered_station_zip
from cdmportal.demo.review import backdated, review_history
from cdmportal.grids.services import start_grid_factor
from cdmportal.projects.project_file.importing import Import
from cdmportal.projects.services.uploads import get_or_create_upload
from cdmportal.runs.services.runs import start_run
from cdmportal.verification.services.submitting import appoint
from cdmportal.word_templates.services import TemplateFile, Versions

ORGANISATION = "Demo Power (invented)"
VERIFIERS = "Demo Assurance (invented)"
ROLES = {
    "participant": Role.PARTICIPANT,
    "clerk": Role.CLERK,
    "viewer": Role.VIEWER,
    "verifier": Role.VERIFIER,
    "reviewer": Role.VERIFIER,
    "admin": Role.PARTICIPANT,
}


def _password() -> str:
    """Derive the password from the site's own key, so that no two demos share it and each start can print it again."""
    return f"demo-{salted_hmac('cdmportal.demo', '', algorithm='sha256').hexdigest()[:10]}"


def _add_template(user: User, organisation: Organisation, kind: str) -> None:
    # Importing python-docx would slow every start of the portal.
    from cdmportal.word_templates.starter import starter_template

    data = starter_template(kind)
    file = TemplateFile(kind, f"demo-{kind}-template.docx", files.put(data))
    Versions(User.objects.get(pk=user.pk), organisation.pk, kind).add(file, len(data), left_out=[])


def install_demo() -> list[tuple[str, str, str]]:
    """Add the demo unless it is there, and return each role with its e-mail address and password."""
    logins = [(role, f"{role}@demo.invalid", _password()) for role in ROLES]
    if Organisation.objects.filter(is_demo=True).exists():
        # A demo that release 0.1.0 installed has no clerk and no viewer.
        return [
            (role, email, password) for role, email, password in logins if User.objects.filter(email=email)
        ]
    zips = (*map(new_plant_zip, plants()), fuel_switch_zip(), adipic_acid_zip(), registered_station_zip())
    imports = [Import(io.BytesIO(data), "demo.zip") for data in zips]
    grid_sha256 = files.put(csv_bytes(grid_table()))
    # The logins share their password, and hashing it is slow on purpose.
    hashed = make_password(_password())
    with transaction.atomic():
        organisation = create_organisation(None, ORGANISATION, is_demo=True)
        verifiers = create_organisation(None, VERIFIERS, is_demo=True)
        users: dict[str, User] = {}
        for role, email, _ in logins:
            users[role] = create_user(None, email, name=f"Demo {role}")
            users[role].password = hashed
            users[role].save(update_fields=["password"])
            employer = verifiers if ROLES[role] == Role.VERIFIER else organisation
            set_role(None, users[role], employer, ROLES[role])
        make_admin(None, users["admin"])
        participant = users["participant"]
        with backdated(moved(date(2017, 12, 1))):
            ridge = imports[0].save(participant, organisation)
            appoint(participant, ridge, verifiers)
        others = [file.save(participant, organisation) for file in imports[1:]]
        fleet = get_or_create_upload(participant, organisation.pk, "invented-grid.csv", grid_sha256)
        grid = start_grid_factor(
            participant, "Demo grid, 2024 (invented)", fleet, {"earlier_must_run_share": "15 %"}
        )
    _add_template(participant, organisation, "monitoring")
    _add_template(users["verifier"], verifiers, "verification")
    # The jobs run at once, so that the first page that anybody sees is complete.
    jobs.execute(grid.pk)
    review_history(ridge, participant, users["verifier"], users["reviewer"])
    compare_claim(ridge, users["verifier"])
    for project in (ridge, *others):
        appoint(participant, project, verifiers)
        jobs.execute(start_run(participant, project).job_id)
    return logins
