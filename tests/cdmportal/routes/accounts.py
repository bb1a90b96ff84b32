from cdmportal.accounts.models import Invitation
from cdmportal.accounts.services import users as services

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
    "mfa_authenticate",
}
OWN_THINGS = {
    "people",
    "account",
    "account_change_password",
    "account_reauthenticate",
    "token-new",
    "new-secret",
    "second-factor-move",
    "mfa_index",
    "mfa_reauthenticate",
    "mfa_activate_totp",
    "mfa_deactivate_totp",
    "mfa_view_recovery_codes",
    "mfa_generate_recovery_codes",
}
MANAGE = {"organisation", "member-remove", "member-role", "invitation-withdraw"}
# The token is another user's.
ADMIN = {
    "password-link",
    "user",
    "second-factor-reset",
    "organisation-edit",
    "two-factor-policy",
    "token-revoke",
}


def arguments(world):
    services.invite(world.owner, world.project.organisation, "new@example.org", "participant")
    return {
        "organisation_id": world.project.organisation_id,
        "membership_id": world.owner.memberships.get().pk,
        "invitation_id": Invitation.objects.get().pk,
        "key": "0123",
        "role": "verifier",
        "token_id": world.owner.api_tokens.first().pk,
        "user_id": world.owner.pk,
    }
