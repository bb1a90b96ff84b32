"""The pages for signing in and joining, and for an organisation's members."""

from allauth.account.views import LoginView
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Count
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from cdmportal.accounts import two_factor
from cdmportal.accounts.forms import FirstAdminForm, InvitationForm, NewAccountForm, OrganisationForm
from cdmportal.accounts.models import INVITATION_LIFE, Invitation, Membership, Organisation, User
from cdmportal.accounts.services import users
from cdmportal.accounts.views.new_secrets import show_secret
from cdmportal.core.access import ROLES, Action, Role, role_name
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form, run_and_redirect
from cdmportal.word_templates.services import kinds_managed


class SignIn(LoginView):
    def get_context_data(self, **context: object) -> dict[str, object]:
        return {**super().get_context_data(**context), "needs_first_admin": users.needs_first_admin()}


def _welcome(request: HttpRequest, user: User, message: str) -> HttpResponse:
    login(request, user, backend=settings.AUTHENTICATION_BACKENDS[0])
    messages.success(request, message)
    return redirect("dashboard")


@login_not_required
def first_admin(request: HttpRequest, token: str) -> HttpResponse:
    if not users.opens_first_admin(token):
        return render(request, "accounts/dead_link.html", status=404)
    form = FirstAdminForm(**form_data(request))

    def create() -> HttpResponse:
        typed = form.cleaned_data
        user = users.create_first_admin(
            typed["email"], typed["name"], typed["password"], typed["organisation"]
        )
        return _welcome(request, user, "The portal is ready, and you are its admin.")

    return process_form(form, create) or render(request, "accounts/first_admin.html", {"form": form})


@login_not_required
def invitation(request: HttpRequest, token: str) -> HttpResponse:
    if not (invited := users.open_invitation(token)):
        return render(request, "accounts/dead_link.html", status=404)
    welcome = f"You have joined {invited.organisation} as a {role_name(invited.role)}."
    context: dict[str, object] = {"invitation": invited}
    if request.user.is_authenticated:
        if request.method == "POST":
            return _welcome(request, users.accept_invitation(invited, request.user), welcome)
        return render(request, "accounts/invitation.html", context)
    if User.objects.filter(email=invited.email).exists():
        messages.info(request, f"Sign in as {invited.email} to accept the invitation.")
        return redirect_to_login(request.path)
    form = NewAccountForm(**form_data(request))

    def join() -> HttpResponse:
        typed = form.cleaned_data
        user = users.accept_invitation(invited, None, name=typed["name"], password=typed["password"])
        return _welcome(request, user, welcome)

    return process_form(form, join) or render(request, "accounts/invitation.html", {**context, "form": form})


def people(request: SignedInRequest) -> HttpResponse:
    user = request.user
    if request.method == "POST" and not user.is_admin:
        raise PermissionDenied("Only an admin may create an organisation.")
    form = OrganisationForm(**form_data(request))

    @transaction.atomic
    def create() -> HttpResponse:
        created = users.create_organisation(user, form.cleaned_data["name"])
        if form.cleaned_data["joins"]:
            users.set_role(user, user, created, Role.PARTICIPANT)
        return redirect(created)

    if done := process_form(form, create):
        return done
    listed = Organisation.objects.restrict(user, Action.MANAGE_PEOPLE if user.is_admin else Action.VIEW)
    organisations = listed.annotate(members=Count("memberships")).order_by("name")
    context = {
        "organisations": [(organisation, user.roles.get(organisation.pk)) for organisation in organisations],
        "managing_roles": ROLES[Action.MANAGE_PEOPLE],
        "users": User.objects.restricted().restrict(user, Action.ADMINISTER).order_by("email"),
        "with_second_factor": two_factor.users_with_second_factor() if user.is_admin else (),
        "two_factor_is_required": two_factor.is_required(),
        "form": form,
    }
    return render(request, "accounts/people.html", context)


@never_cache
def organisation(request: SignedInRequest, organisation_id: int) -> HttpResponse:
    user = request.user
    found = Organisation.objects.get_for(user, Action.MANAGE_PEOPLE, pk=organisation_id)
    roles = users.roles_to_give(user, found)
    form = InvitationForm(roles, **form_data(request))

    def invite() -> HttpResponse:
        link, mailed = users.invite(user, found, **form.cleaned_data)
        context = {"link": link, "mailed": mailed, "days": INVITATION_LIFE.days, **form.cleaned_data}
        context |= {"organisation": found.name, "back": found.get_absolute_url()}
        return show_secret(request, "accounts/invitation_link.html", context)

    context = {
        "organisation": found,
        "manages_templates": bool(kinds_managed(user, found.pk)),
        "members": Membership.on_record.filter(organisation=found)
        .select_related("user")
        .order_by("user__email"),
        "invitations": found.invitations.filter(expires__gt=timezone.now()).order_by("email"),
        "roles": roles,
        "form": form,
    }
    return process_form(form, invite) or render(request, "accounts/organisation.html", context)


@require_POST
def remove_member(request: SignedInRequest, membership_id: int) -> HttpResponse:
    membership = Membership.objects.restricted().get_for(request.user, Action.MANAGE_PEOPLE, pk=membership_id)

    def remove() -> HttpResponse:
        users.remove_member(request.user, membership)
        return redirect("people" if membership.user == request.user else membership.organisation)

    done = f"{membership.user} is no longer a member of {membership.organisation}."
    return run_and_redirect(request, remove, membership.organisation, done)


@require_POST
def change_role(request: SignedInRequest, membership_id: int, role: str) -> HttpResponse:
    membership = Membership.objects.restricted().get_for(request.user, Action.MANAGE_PEOPLE, pk=membership_id)
    if role not in Role.values:
        raise Http404

    def change() -> HttpResponse:
        users.change_role(request.user, membership, role)
        # Whoever gives up their own role may lose the right to the organisation's page.
        may_stay = users.roles_to_give(request.user, membership.organisation)
        return redirect(membership.organisation if may_stay else "people")

    done = f"{membership.user} is now a {role_name(role)}."
    return run_and_redirect(request, change, membership.organisation, done)


@require_POST
def withdraw_invitation(request: SignedInRequest, invitation_id: int) -> HttpResponse:
    invited = Invitation.objects.get_for(request.user, Action.MANAGE_PEOPLE, pk=invitation_id)
    users.withdraw_invitation(request.user, invited)
    messages.success(request, f"The invitation of {invited.email} no longer works.")
    return redirect(invited.organisation)


@require_POST
@never_cache
def password_link(request: SignedInRequest, user_id: int) -> HttpResponse:
    user = User.objects.restricted().get_for(request.user, Action.ADMINISTER, pk=user_id)
    link = users.password_link(request.user, user)
    days = settings.PASSWORD_RESET_TIMEOUT // 86400
    return show_secret(
        request, "accounts/password_link.html", {"link": link, "email": user.email, "days": days}
    )
