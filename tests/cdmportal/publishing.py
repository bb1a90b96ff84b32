from calculations.readers.formats.sheets import File
from cdmportal.accounts.services import users as accounts
from cdmportal.factors import services as versions
from cdmportal.factors.impact import services as impact
from tests.cdmportal.helpers import work
from tests.factor_tables import table


def an_admin(email="admin@example.org"):
    """Of no organisation."""
    user = accounts.User.objects.filter(email=email).first() or accounts.create_user(None, email)
    accounts.make_admin(None, user)
    return user


def previewed(*rows):
    versions.import_table(an_admin(), File("factors.csv", table(*rows).encode()), is_whole=False)
    impact.start_preview(an_admin())
    assert work().status == "done"
    return impact.preview_of_draft()


def publish(*rows):
    return impact.publish(an_admin(), previewed(*rows).pk, "A test")
