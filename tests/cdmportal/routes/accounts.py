from cdmportal.accounts import services
from cdmportal.accounts.models import Invitation

PUBLIC = {
    "first-admin",
    "invitation",
    "account_login",
    "account_logout",
    "account_inactive",
    "account_reset_password",
    "account_reset_password_done",
    "account_reset_password_from_key",
    "account_reset_password_from_key_done",
}
OWN_THINGS = {"people", "account_change_password"}
MANAGE = {"organisation", "member-remove", "invitation-withdraw"}
ADMIN = {"password-link"}


def arguments(world):
    services.invite(world.owner, world.project.organisation, "new@example.org", "participant")
    return {
        "organisation_id": world.project.organisation_id,
        "membership_id": world.owner.memberships.get().pk,
        "invitation_id": Invitation.objects.get().pk,
        "user_id": world.owner.pk,
    }
