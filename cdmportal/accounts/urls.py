from allauth.account import views as allauth
from django.urls import path, re_path

from cdmportal.accounts import views

# Only these of allauth's pages: nobody signs up, or changes their address, by themselves.
urlpatterns = [
    path("accounts/login/", views.SignIn.as_view(), name="account_login"),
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
    path("first-admin/<str:token>/", views.first_admin, name="first-admin"),
    path("join/<str:token>/", views.invitation, name="invitation"),
    path("people/", views.people, name="people"),
    path("organisations/<int:organisation_id>/", views.organisation, name="organisation"),
    path("memberships/<int:membership_id>/remove/", views.remove_member, name="member-remove"),
    path("invitations/<int:invitation_id>/withdraw/", views.withdraw_invitation, name="invitation-withdraw"),
    path("users/<int:user_id>/password-link/", views.password_link, name="password-link"),
]
