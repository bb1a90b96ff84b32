import csv
import hashlib
import io
from functools import partial

import pytest
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from django.urls import reverse

from cdmportal.accounts.services import users as accounts
from cdmportal.core import audit
from cdmportal.core.errors import Unchangeable
from cdmportal.core.models import SITE, AuditEntry, AuditHead
from cdmportal.projects.services.changes import changing
from cdmportal.runs.services.runs import start_run
from tests.cdmportal.helpers import text, url
from tests.postgres import race

CHAIN = 77


@pytest.fixture
def chain(owner):
    return [audit.record(owner, f"Change {n}", project_id=CHAIN, after={"n": n}) for n in (1, 2, 3, 4)]


def sql(statement, *values):
    """What somebody with the database's password could do."""
    with connection.cursor() as cursor:
        cursor.execute(statement, values)


def checked(*arguments):
    output = io.StringIO()
    try:
        call_command("check_audit_trail", *arguments, stdout=output)
    except CommandError as error:
        return error.returncode, output.getvalue()
    return 0, output.getvalue()


def test_the_orm_can_only_add(chain):
    entry, entries = chain[0], AuditEntry.objects.all()
    for attempt in (
        entry.save,
        entry.delete,
        entries.delete,
        lambda: entries.update(summary=""),
        lambda: AuditEntry.objects.update(summary=""),
        lambda: AuditEntry.objects.bulk_update([entry], ["summary"]),
        lambda: AuditEntry.objects.bulk_create([entry]),
        lambda: AuditEntry.objects.update_or_create(pk=entry.pk, defaults={"summary": ""}),
    ):
        with pytest.raises(Unchangeable):
            attempt()
    assert audit.check(CHAIN) == audit.ChainCheck(4, chain[-1].hash)


def test_a_change_that_is_undone_leaves_no_gap(chain):
    with transaction.atomic():
        audit.record(None, "Undone", project_id=CHAIN)
        transaction.set_rollback(True)
    assert audit.record(None, "Kept", project_id=CHAIN).position == 5
    assert checked()[0] == 0


@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("UPDATE core_auditentry SET summary = 'x' WHERE position > 1", "Entry 2 has been altered."),
        ("UPDATE core_auditentry SET reason = 'x' WHERE position = 3", "Entry 3 has been altered."),
        ("UPDATE core_auditentry SET \"after\" = '{}' WHERE position = 1", "Entry 1 has been altered."),
        ("UPDATE core_auditentry SET user_id = NULL WHERE position = 4", "Entry 4 has been altered."),
        ("UPDATE core_auditentry SET time = '2020-01-01' WHERE position = 2", "Entry 2 has been altered."),
        ("DELETE FROM core_auditentry WHERE position = 2", "Entry 2 is missing."),
        ("DELETE FROM core_auditentry WHERE position > 2", "The end is cut off: of 4 entries, 2 are left."),
        ("DELETE FROM core_audithead WHERE length = 4", "Entry 1 lies beyond the chain's recorded end."),
    ],
)
def test_the_command_names_the_first_fault(chain, statement, fault):
    sql(f"{statement} AND chain = %s", CHAIN)
    code, output = checked()
    assert code == 1 and f"Project {CHAIN}: {fault}\n" in output and "Site: Sound" in output


@pytest.mark.parametrize(
    ("position", "fault"), [(2, "Entry 3 does not follow"), (4, "Entry 4 has been altered")]
)
def test_an_entry_with_a_fresh_hash_is_noticed(chain, position, fault):
    entry = chain[position - 1]
    entry.summary = "Other"
    sql("UPDATE core_auditentry SET summary = 'Other', hash = %s WHERE id = %s", entry.digest(), entry.pk)
    assert fault in audit.check(CHAIN).fault


def test_a_noted_hash_shows_a_cut_that_also_moved_the_head(chain):
    sql("DELETE FROM core_auditentry WHERE id = %s", chain[3].pk)
    AuditHead.objects.filter(chain=CHAIN).update(length=3, hash=chain[2].hash)
    assert [checked("--expect", it.hash)[0] for it in chain[2:]] == [0, 1]


def test_a_project_without_its_chain_is_noticed(project):
    for table in ("core_auditentry", "core_audithead"):
        sql(f"DELETE FROM {table} WHERE chain = %s", project.pk)
    assert checked("--project", project.pk) == (1, f"Project {project.pk}: The whole chain is missing.\n")
    assert checked("--project", 999)[0] == 2


def test_the_page_filters_checks_and_keeps_text_as_text(client, project, owner):
    ids = {"project_id": project.pk, "organisation_id": project.organisation_id}
    audit.record(owner, "Set <b>eta</b>", before={"eta": "38 %"}, after={"eta": "39 %"}, reason="Typo", **ids)
    audit.record(None, "=Something else", **ids)

    def shown(**query):
        return [
            row["summary"] for row in client.get(url("trail", project), query).context["listing"].page_rows()
        ]

    assert shown(words="typo eta") == shown(words='"39') == ["Set <b>eta</b>"]
    assert shown(who="The command line") == ["=Something else"]
    assert shown(end="2020-01-01") == shown(start="nonsense") == []
    response = client.get(url("trail", project), {"check": 1})
    assert "eta: 38 % → 39 %" in text(response) and "The trail is sound" in text(response)
    assert b"<b>" not in response.content and "Created the user" not in text(response)
    sql("UPDATE core_auditentry SET reason = '' WHERE reason = 'Typo'")
    assert "The trail is broken" in text(client.get(url("trail", project), {"check": 1}))


def test_the_download_lets_anybody_check_the_hashes(client, project):
    content = client.get(url("trail", project), {"download": "audit-trail"}).content.decode("utf-8-sig")
    rows, previous = list(csv.DictReader(io.StringIO(content))), ""
    assert len(rows) > 1
    for row in rows:
        assert hashlib.sha256(row["Hashed text"].encode()).hexdigest() == row["SHA-256"]
        assert f'"previous_hash":"{previous}"' in row["Hashed text"]
        previous = row["SHA-256"]


def test_the_sites_trail_shows_no_project(project, member, signed_in):
    admin = member("admin@example.org", organisation="Site")
    accounts.make_admin(None, admin)
    page = text(signed_in(admin).get(reverse("site-trail")))
    assert "Made admin@example.org an admin" in page and "Imported" not in page


@pytest.mark.postgres
def test_postgresql_gives_back_what_was_hashed(owner):
    values = {"z": [1e23, 1.0, -0.0, 1e-7, 0.1, 2**70], "a": ("é", "电"), 3: None}
    audit.record(owner, "Numbers", project_id=CHAIN, before=values, after="text")
    assert connection.vendor == "postgresql" and not audit.check(CHAIN).fault


@pytest.mark.postgres
def test_racing_writers_cannot_fork_a_chain_even_a_new_one(owner):
    def write(name):
        for n in range(10):
            with transaction.atomic():
                audit.record(owner, f"{name} {n}", project_id=CHAIN)

    def check():
        return {audit.check(CHAIN).fault for _ in range(15)} - {"The whole chain is missing."}

    *written, faults = race(*(partial(write, name) for name in "abcdef"), check)
    assert written == [None] * 6 and faults <= {""}
    entries = list(AuditEntry.objects.filter(chain=CHAIN).order_by("position"))
    assert [entry.position for entry in entries] == list(range(1, 61))
    assert [entry.previous_hash for entry in entries] == ["", *(entry.hash for entry in entries[:-1])]


@pytest.mark.postgres
def test_changes_of_every_kind_race_without_a_deadlock(project, owner, member):
    leavers = [member(f"leaver{n}@example.org").memberships.get() for n in range(5)]
    before = {it.chain: it.length for it in AuditHead.objects.all()}

    def change():
        for _ in range(5):
            with changing(project, owner, as_seen=False) as each:
                each.record("Changed")
            start_run(owner, project)

    def invite():
        for n in range(5):
            accounts.invite(owner, project.organisation, f"new{n}@example.org", "verifier")

    def remove():
        for membership in leavers:
            accounts.remove_member(owner, membership)

    assert race(change, change, invite, remove) == [None] * 4
    assert audit.check(SITE).length == before[SITE] + 10
    assert audit.check(project.pk).length == before[project.pk] + 10 + project.runs.count()
    assert checked()[0] == 0
