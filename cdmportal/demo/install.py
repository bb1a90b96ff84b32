"""Install the demo: four logins, and projects that are imported like any user's."""

import io

from django.db import transaction
from django.utils.crypto import salted_hmac

from calculations.rendering.tables import csv_bytes
from cdmportal.accounts.models import Organisation, User
from cdmportal.accounts.services import users as services
from cdmportal.core import files, jobs
from cdmportal.core.access import Role
from cdmportal.demo.new_plants import PLANTS, new_plant_zip
from cdmportal.demo.other_plants import adipic_acid_zip, fuel_switch_zip, grid_table
from cdmportal.demo.review import review_history
from cdmportal.grids import services as grids
from cdmportal.projects.project_file.importing import Import
from cdmportal.projects.services.uploads import get_or_create_upload
from cdmportal.runs.services.runs import start_run
from cdmportal.verification.services.submitting import appoint

ORGANISATION = "Demo Power (invented)"
VERIFIERS = "Demo Assurance (invented)"
ROLES = {
    "participant": Role.PARTICIPANT,
    "verifier": Role.VERIFIER,
    "reviewer": Role.VERIFIER,
    "admin": Role.PARTICIPANT,
}


def _password() -> str:
    """Derive the password from the site's own key, so that no two demos share it and each start can print it again."""
    return f"demo-{salted_hmac('cdmportal.demo', '', algorithm='sha256').hexdigest()[:10]}"


def install_demo() -> list[tuple[str, str, str]]:
    """Add the demo unless it is there, and return each role with its e-mail address and password."""
    logins = [(role, f"{role}@demo.invalid", _password()) for role in ROLES]
    if Organisation.objects.filter(is_demo=True).exists():
        return logins
    imports = [
        Import(io.BytesIO(data), "demo.zip")
        for data in (*map(new_plant_zip, PLANTS), fuel_switch_zip(), adipic_acid_zip())
    ]
    grid_sha256 = files.put(csv_bytes(grid_table()))
    with transaction.atomic():
        organisation = services.create_organisation(None, ORGANISATION, is_demo=True)
        verifiers = services.create_organisation(None, VERIFIERS, is_demo=True)
        users: dict[str, User] = {}
        for role, email, password in logins:
            users[role] = services.create_user(None, email, name=f"Demo {role}", password=password)
            services.set_role(
                None, users[role], verifiers if ROLES[role] == Role.VERIFIER else organisation, ROLES[role]
            )
        services.make_admin(None, users["admin"])
        participant = users["participant"]
        waiting = [start_run(participant, file.save(participant, organisation)).job for file in imports]
        fleet = get_or_create_upload(participant, organisation.pk, "invented-grid.csv", grid_sha256)
        waiting.append(grids.start(participant, "Demo grid, 2024 (invented)", fleet, {}))
    # The jobs run at once, so that the first page that anybody sees is complete.
    for job in waiting:
        jobs.execute(job.pk)
    for project in organisation.projects.all():
        appoint(participant, project, verifiers)
    review_history(
        organisation.projects.get(name=PLANTS[1].name), participant, users["verifier"], users["reviewer"]
    )
    return logins
