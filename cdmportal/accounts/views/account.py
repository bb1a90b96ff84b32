"""The pages of a user's own account."""

from allauth.account.decorators import reauthentication_required
from allauth.mfa.adapter import get_adapter
from allauth.mfa.recovery_codes.views import ViewRecoveryCodesView
from allauth.mfa.totp.forms import ActivateTOTPForm
from allauth.mfa.totp.internal.auth import clear_totp_secret
from allauth.mfa.totp.views import ActivateTOTPView
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from cdmportal.accounts import two_factor
from cdmportal.accounts.forms import TokenForm
from cdmportal.accounts.models import ApiToken
from cdmportal.accounts.services import users
from cdmportal.accounts.views.new_secrets import show_secret
from cdmportal.core.double_clicks import follows_a_second_click
from cdmportal.core.shortcuts import SignedInRequest, form_data, process_form


@require_safe
def account(request: SignedInRequest) -> HttpResponse:
    user = request.user
    context = {
        "has_second_factor": two_factor.is_set_up(user),
        "two_factor_is_required": two_factor.is_required(),
        "recovery_codes": len(two_factor.unused_recovery_codes(user)),
        "tokens": user.api_tokens.all(),
    }
    return render(request, "accounts/account.html", context)


class SetUpSecondFactor(ActivateTOTPView):
    def get_context_data(self, **context: object) -> dict[str, object]:
        return {**super().get_context_data(**context), "two_factor_is_required": two_factor.is_required()}


@never_cache
@reauthentication_required(app="allauth.mfa")
def move_second_factor(request: SignedInRequest) -> HttpResponse:
    """The old phone works until the new one has given a right code."""
    user = request.user
    if not two_factor.is_set_up(user):
        return redirect("mfa_activate_totp")
    form = ActivateTOTPForm(user=user, **form_data(request))

    def move() -> HttpResponse:
        two_factor.move(user, form.secret)
        clear_totp_secret(request)
        update_session_auth_hash(request, user)
        messages.success(request, "Only the new phone gives your codes now. Your recovery codes still work.")
        return redirect("account")

    if moved := process_form(form, move):
        return moved
    adapter = get_adapter()
    picture = adapter.build_totp_svg(adapter.build_totp_url(user, form.secret))
    return render(request, "mfa/totp/move_form.html", {"form": form, "totp_svg": picture})


class RecoveryCodes(ViewRecoveryCodesView):
    """The codes are shown once, and again if a second click has cut that page off."""

    def get_context_data(self, **context: object) -> dict[str, object]:
        context = super().get_context_data(**context)
        if follows_a_second_click(self.request, ("mfa_activate_totp", "mfa_generate_recovery_codes")):
            codes = two_factor.unused_recovery_codes(self.request.user)
            context |= {"unused_codes": codes, "can_view_codes": True}
        return context


@never_cache
# A token outlives the session, so a screen left unlocked must not be enough to make one.
@reauthentication_required(app="allauth.mfa")
def new_token(request: SignedInRequest) -> HttpResponse:
    user, form = request.user, TokenForm(**form_data(request))

    def create() -> HttpResponse:
        token = users.create_api_token(user, user, **form.cleaned_data)
        return show_secret(request, "accounts/token.html", {"token": token, **form.cleaned_data})

    return process_form(form, create) or render(request, "accounts/new_token.html", {"form": form})


@require_POST
def revoke_token(request: SignedInRequest, token_id: int) -> HttpResponse:
    user = request.user
    token = get_object_or_404(ApiToken.objects.all() if user.is_admin else user.api_tokens.all(), pk=token_id)
    users.revoke_api_token(user, token)
    messages.success(request, f"The token “{token.name}” no longer works.")
    return redirect("account" if token.user == user else token.user)
