from allauth.account import views as allauth
from allauth.mfa.base import views as mfa
from allauth.mfa.recovery_codes import views as recovery
from allauth.mfa.totp import views as totp
from django.urls import path, re_path
from django.views.decorators.cache import never_cache
from django.views.generic import RedirectView

from cdmportal.accounts.views import account, admin, new_secrets, organisations

# Only these of allauth's pages: nobody signs up, or changes their address, by themselves.
urlpatterns = [
    path("accounts/login/", organisations.SignIn.as_view(), name="account_login"),
    path("accounts/logout/", allauth.logout, name="account_logout"),
    path("accounts/inactive/", allauth.account_inactive, name="account_inactive"),
    path("accounts/password/change/", allauth.password_change, name="account_change_password"),
    path("accounts/password/reset/", allauth.password_reset, name="account_reset_password"),
    path("accounts/password/reset/sent/", allauth.password_reset_done, name="account_reset_password_done"),
    path(
        "accounts/password/reset/done/",
        allauth.password_reset_from_key_done,
        name="account_reset_password_from_key_done",
    ),
    re_path(
        r"^accounts/password/reset/key/(?P<uidb36>[0-9A-Za-z]+)-(?P<key>.+)/$",
        allauth.password_reset_from_key,
        name="account_reset_password_from_key",
    ),
    path("accounts/reauthenticate/", allauth.reauthenticate, name="account_reauthenticate"),
    path("accounts/2fa/", RedirectView.as_view(pattern_name="account"), name="mfa_index"),
    path("accounts/2fa/authenticate/", mfa.authenticate, name="mfa_authenticate"),
    path("accounts/2fa/reauthenticate/", mfa.reauthenticate, name="mfa_reauthenticate"),
    path("accounts/2fa/on/", never_cache(account.SetUpSecondFactor.as_view()), name="mfa_activate_totp"),
    path("accounts/2fa/move/", account.move_second_factor, name="second-factor-move"),
    path("accounts/2fa/off/", totp.deactivate_totp, name="mfa_deactivate_totp"),
    path("accounts/2fa/codes/", account.RecoveryCodes.as_view(), name="mfa_view_recovery_codes"),
    path("accounts/2fa/codes/new/", recovery.generate_recovery_codes, name="mfa_generate_recovery_codes"),
    path("account/", account.account, name="account"),
    path("account/tokens/new/", account.new_token, name="token-new"),
    path("account/made/<slug:key>/", new_secrets.new_secret, name="new-secret"),
    path("tokens/<int:token_id>/revoke/", account.revoke_token, name="token-revoke"),
    path("first-admin/<str:token>/", organisations.first_admin, name="first-admin"),
    path("join/<str:token>/", organisations.invitation, name="invitation"),
    path("people/", organisations.people, name="people"),
    path("organisations/<int:organisation_id>/", organisations.organisation, name="organisation"),
    path("memberships/<int:membership_id>/remove/", organisations.remove_member, name="member-remove"),
    path(
        "invitations/<int:invitation_id>/withdraw/",
        organisations.withdraw_invitation,
        name="invitation-withdraw",
    ),
    path("users/<int:user_id>/password-link/", organisations.password_link, name="password-link"),
    path("memberships/<int:membership_id>/make/<slug:role>/", organisations.change_role, name="member-role"),
    path("organisations/<int:organisation_id>/edit/", admin.edit_organisation, name="organisation-edit"),
    path("users/<int:user_id>/", admin.edit_user, name="user"),
    path("users/<int:user_id>/reset-2fa/", admin.reset_second_factor, name="second-factor-reset"),
    path("people/two-factor/", admin.two_factor_policy, name="two-factor-policy"),
]
