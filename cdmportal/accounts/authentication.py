from datetime import timedelta

from django.utils import timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed

from cdmportal.accounts import two_factor
from cdmportal.accounts.models import ApiToken, User, token_hash

# A script that polls a job should not write to the database each time.
LAST_USE_WITHIN = timedelta(minutes=5)


class BearerAuthentication(TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[User, ApiToken]:
        tokens = ApiToken.objects.select_related("user").filter(user__is_active=True)
        if not (token := tokens.filter(token_hash=token_hash(key)).first()):
            raise AuthenticationFailed("The token is not valid.")
        if token.state != "valid":
            raise AuthenticationFailed(f"The token is {token.state}. Make a new one on your account's page.")
        if two_factor.must_be_set_up(token.user):
            raise AuthenticationFailed(
                "This portal requires two-factor sign-in. Sign in and set it up first."
            )
        if not token.last_used or timezone.now() - token.last_used > LAST_USE_WITHIN:
            ApiToken.objects.filter(pk=token.pk).update(last_used=timezone.now())
        return token.user, token


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerAuthentication
    name = "bearer"

    def get_security_definition(self, auto_schema: object) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}
