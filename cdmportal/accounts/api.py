from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request

from cdmportal.accounts.models import Membership, Organisation, User
from cdmportal.core.access import Action
from cdmportal.core.api.endpoints import Endpoint, operation, route
from cdmportal.core.api.fields import ReadSerializer


class OrganisationSerializer(ReadSerializer):
    class Meta:
        model = Organisation
        fields = ("id", "name")


class MembershipSerializer(ReadSerializer):
    organisation = OrganisationSerializer()

    class Meta:
        model = Membership
        fields = ("organisation", "role")


class UserSerializer(ReadSerializer):
    memberships = MembershipSerializer(many=True)

    class Meta:
        model = User
        fields = ("email", "name", "is_admin", "memberships")


def organisation_field() -> serializers.CharField:
    return serializers.CharField(
        required=False, help_text="Its name or id. Needed if you are a participant of several."
    )


def own_organisations(user: User, adding: str = "a project") -> list[Organisation]:
    if not (own := list(Organisation.objects.restrict(user, Action.CHANGE))):
        raise PermissionDenied(f"Only a participant of an organisation may add {adding}.")
    return own


def chosen_organisation(own: list[Organisation], wanted: str) -> Organisation:
    chosen = [
        organisation
        for organisation in own
        if wanted.casefold() in ("", str(organisation.pk), organisation.name.casefold())
    ]
    if len(chosen) != 1:
        choices = ", ".join(f"{organisation.pk} ({organisation.name})" for organisation in own)
        raise serializers.ValidationError({"organisation": [f"Name one of: {choices}."]})
    return chosen[0]


class Me(Endpoint):
    topic = "Account"

    @operation("Whose token this is", UserSerializer)
    def get(self, request: Request) -> User:
        return self.user


urlpatterns = [route("me/", Me, "me")]
