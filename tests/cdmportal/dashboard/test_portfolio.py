"""The portfolio's totals and board, and the home pages."""

import csv
import io
from dataclasses import replace
from datetime import date

import pytest
from django.urls import reverse
from django.utils import timezone

from cdmportal.accounts.services import users as accounts
from cdmportal.core.tables import Table, Text
from cdmportal.factors import services as factors
from tests.cdmportal import reviewing
from tests.cdmportal.helpers import calculate, links, text, url

COAL = "Other Bituminous Coal"


def cells(response):
    """Return the board's first row, with the state of each month that has one."""
    row = next(response.context["table"].page_rows())
    return {key: cell.state.name for key, cell in row.items() if key[0].isdigit()}


def test_the_board_tells_what_is_in_wrong_late_and_due(
    client, example, imported, member, signed_in, monkeypatch
):
    # These months lie after the last monitoring period. February lacks its fuel, and March's is in kilograms.
    months = {"01": ("31", 85_000), "02": ("28", None), "03": ("31", 85_000_000)}
    for month, (last, tonnes) in months.items():
        example.append("readings.csv", f"2023-{month}-01,2023-{month}-{last},250000")
        if tonnes:
            example.append("fuels.csv", f"2023-{month}-01,2023-{month}-{last},{COAL},{tonnes},25,90")
    project = imported()
    monkeypatch.setattr(timezone, "localdate", lambda: date(2023, 6, 10))
    assert set(cells(client.get(reverse("dashboard"))).values()) == {"UNCHECKED"}
    calculate(client, project)

    page = client.get(reverse("dashboard"))
    states = cells(page)
    assert [states[f"2023-0{month}"] for month in range(1, 6)] == ["IN", "WRONG", "WRONG", "LATE", "DUE"]
    assert (len(states), states["2022-06"]) == (12, "IN")
    fixes = {f"{url('data-grid', project)}?year=2023&of=fuel", url("data-upload", project)}
    assert fixes <= set(links(page))
    assert not fixes & set(links(signed_in(member("viewer@example.org", "viewer")).get(reverse("dashboard"))))
    assert (page.context["totals"].expected, page.context["totals"].delivered) == (1, 0)
    assert {key: count for key, _, count in page.context["filters"]}["late"] == 1
    assert client.get(reverse("dashboard"), {"show": "review"}).context["table"].size == 0
    # The project began in January 2021.
    assert list(cells(client.get(reverse("dashboard"), {"back": 9}))) == [
        f"2021-0{month}" for month in range(1, 6)
    ]
    header, line = csv.reader(io.StringIO(client.get("/", {"download": "board"}).content.decode("utf-8-sig")))
    assert dict(zip(header, line, strict=True))["Apr 2023"] == "Late"

    monkeypatch.setattr(timezone, "localdate", lambda: date(2023, 6, 11))
    assert cells(client.get(reverse("dashboard")))["2023-05"] == "LATE"


def test_a_review_moves_through_the_verifiers_home_and_the_totals(client, project, member, signed_in):
    verifiers = reviewing.appoint(client, project, member, signed_in)
    review = reviewing.submit(client, project)

    def waiting():
        homes = (who.get("/", follow=True).context for who in (verifiers.first, verifiers.second))
        return [(len(home["queue"].waiting), len(home["answered"])) for home in homes]

    def totals():
        found = client.get("/").context["totals"]
        return found.credits, found.in_review, found.verified, found.issued

    calculate(client, project)
    assert waiting() == [(1, 0), (1, 0)] and totals() == (581_610, 125_250, 0, 0)
    finding = reviewing.raise_finding(verifiers, review, "CL")
    assert waiting() == [(0, 0), (0, 0)] and "Answer 1 finding" in text(client.get("/"))
    client.post(url("finding-reply", project, finding.pk), {"text": "See the log."})
    assert waiting() == [(1, 1), (1, 1)] and "Answer 1 finding" not in text(client.get("/"))
    reviewing.close(verifiers, finding)
    reviewing.propose(verifiers, review)
    # Nobody reviews their own opinion.
    assert waiting() == [(0, 0), (1, 0)]
    reviewing.sign_off(verifiers.second, review)
    reviewing.step(client, "issuance-new", review, credits=100_000, day=reviewing.today(), reference="R-1")
    assert totals() == (581_610, 0, 125_250, 100_000)
    # A verifier's sorted or filtered link from release 0.1.0 still shows the projects.
    assert verifiers.first.get("/", {"projects-sort": "ER"}).context["table"].name == "projects"


def test_a_verifiers_overdue_deadlines_come_first(client, project, member, signed_in, monkeypatch):
    verifiers = reviewing.appoint(client, project, member, signed_in)
    # The example's last fuel sample is of 2022, so the next was due by the end of January.
    project.monitoring_periods.create(start=date(2023, 1, 1), end=date(2023, 6, 30))
    monkeypatch.setattr(timezone, "localdate", lambda: date(2023, 6, 1))
    deadlines = verifiers.first.get("/", follow=True).context["deadlines"]
    assert [item.day for item in deadlines] == [date(2023, 1, 31), date(2023, 6, 30)]


@pytest.mark.django_db
def test_an_admin_starts_on_what_the_site_needs(member, signed_in):
    admin = accounts.create_user(None, "admin@example.org")
    accounts.make_admin(None, admin)
    lone = member("verifier@example.org", "verifier", "Lone DOE").memberships.get().organisation
    accounts.invite(admin, lone, "second@example.org", "verifier")
    home = signed_in(admin).get("/", follow=True).context
    assert (home["people"].with_one_verifier, home["people"].invitations, home["faults"]) == ([lone], 1, 0)
    assert home["factors"].drafted is None
    first = factors.draft_or_current().entries[0]
    factors.set_factor(admin, replace(first, source="An invented erratum"), replacing=first)
    assert signed_in(admin).get("/", follow=True).context["factors"].drafted == 1


def test_a_link_that_sorts_by_a_columns_former_key_still_sorts(rf):
    rows = [{"outcome": "In"}, {"outcome": "Out"}]
    table = Table("fleet", "Fleet", {"outcome": Text("In or out")}, rows, former_keys={"standing": "outcome"})
    table.configure(rf.get("/", {"fleet-sort": "-standing"}))
    assert list(table.page_rows()) == rows[::-1]
