"""No address, flag, public name, route or field of a release may go, and no input may become required."""

import gzip
import json

import pytest

from tests.cdmportal.api_client import schema
from tests.upgrades.interfaces import breaks, interfaces
from tests.upgrades.keep import HERE


def loaded(path):
    return json.loads(gzip.decompress(path.read_bytes()))


@pytest.mark.django_db
def test_every_release_still_has_its_interfaces():
    today = interfaces(schema())
    for path in HERE.rglob("interfaces*.json.gz"):
        assert list(breaks(loaded(path), today)) == [], path


def test_each_kind_of_break_is_found():
    old, new = (loaded(HERE / "interfaces-of-0.1.0.json.gz") for _ in range(2))
    sign_off = "POST /api/v1/projects/N/reviews/N/sign-off/"
    takes, gives = f"{sign_off} takes application/json", f"{sign_off} gives 200 application/json"
    new["names"].remove("library calculate")
    new["api"][f"{takes}.plan"] = new["api"][f"{takes}.version"]
    new["api"][f"{takes}.proposal"]["choices"].remove("rejected")
    new["api"][f"{gives}.id"]["types"].append("null")
    del new["api"][f"{gives}.state"]
    assert set(breaks(old, new)) == {
        "library calculate is gone",
        f"{takes}.plan is now required",
        f"{takes}.proposal accepts only ['verified']",
        f"{gives}.id may be ['null']",
        f"{gives}.state is gone",
    }
