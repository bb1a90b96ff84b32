"""The admins' pages for users and organisations."""

from django.contrib import messages
from django.forms import Form
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from cdmportal.accounts import two_factor
from cdmportal.accounts.forms import OrganisationEditForm, SecondFactorResetForm, UserForm
from cdmportal.accounts.models import Membership, Organisation, User
from cdmportal.accounts.services import administration
from cdmportal.accounts.shortcuts import administrator
from cdmportal.core.access import Action
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form, run_and_redirect


def _user_page(request: SignedInRequest, person: User, **bound_forms: Form) -> HttpResponse:
    context = {
        "person": person,
        "form": UserForm(person),
        "reset_form": SecondFactorResetForm(),
        "memberships": Membership.on_record.filter(user=person).select_related("organisation"),
        "has_second_factor": two_factor.is_set_up(person),
        "tokens": person.api_tokens.all(),
        **bound_forms,
    }
    return render(request, "accounts/user.html", context)


def edit_user(request: SignedInRequest, user_id: int) -> HttpResponse:
    person = User.objects.restricted().get_for(request.user, Action.ADMINISTER, pk=user_id)
    form = UserForm(person, **form_data(request))

    def save() -> HttpResponse:
        administration.update_user(request.user, person, **form.values())
        messages.success(request, f"Saved {person.email}.")
        return redirect("people")

    return process_form(form, save) or _user_page(request, person, form=form)


@require_POST
def reset_second_factor(request: SignedInRequest, user_id: int) -> HttpResponse:
    person = User.objects.restricted().get_for(request.user, Action.ADMINISTER, pk=user_id)
    form = SecondFactorResetForm(**form_data(request))

    def reset() -> HttpResponse:
        return run_and_redirect(
            request,
            lambda: administration.reset_second_factor(request.user, person, form.cleaned_data["reason"]),
            person,
            f"{person.email} is signed out, and has no second factor until they set up a new one.",
        )

    return process_form(form, reset) or _user_page(request, person, reset_form=form)


def edit_organisation(request: SignedInRequest, organisation_id: int) -> HttpResponse:
    found = Organisation.objects.get_for(request.user, Action.ADMINISTER, pk=organisation_id)
    form = OrganisationEditForm(found, **form_data(request))

    def save() -> HttpResponse:
        administration.update_organisation(request.user, found, **form.values())
        messages.success(request, "Saved.")
        return redirect(found)

    context = {"organisation": found, "form": form}
    return process_form(form, save) or render(request, "accounts/edit_organisation.html", context)


@require_POST
def two_factor_policy(request: SignedInRequest) -> HttpResponse:
    admin, required = administrator(request), request.POST.get("required") != "no"
    return run_and_redirect(
        request,
        lambda: administration.require_two_factor(admin, required),
        "people",
        f"Two-factor sign-in is now {'required' if required else 'optional'}.",
    )
