"""The verification package, from the portal to `cdmportal verify`."""

import base64
import hashlib
import io
import json
import subprocess
import sys
import zipfile
from dataclasses import replace

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.test import Client
from django.urls import reverse

from calculations import InputError, calculate, read_project
from calculations.common.checks import FixLocation, error
from calculations.verification import package_check
from calculations.verification.package import write_package
from calculations.verification.package_check import check_package
from calculations.verification.signature import PublicKey, sign
from calculations.verification.verdict import NO_OUTCOME, NOT_ACCEPTED
from cdmportal.cli import main
from cdmportal.core import files
from cdmportal.projects.models import Project
from cdmportal.projects.project_file.importing import Import
from cdmportal.projects.services.uploads import get_or_create_upload
from cdmportal.quality.services.records import add_evidence
from cdmportal.reports.documents import builder
from cdmportal.reports.models import Export
from tests.assessments import assessed
from tests.cdmportal import helpers, reviewing
from tests.cdmportal.documents import fetch, word_text
from tests.cdmportal.helpers import text, upload, url, work
from tests.support import ROOT, program, shared, zip_of

pytestmark = pytest.mark.one_database
DESIGN = ("submit-design", 1)


def members(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def sealed(contents, left_out=("SHA256SUMS", "signature.json")):
    """A package of these files, with a new list of hashes, a new seal and no signature."""
    output, by_hash = io.BytesIO(), {sha256(content): content for content in contents.values()}
    hashes = {path: sha256(data) for path, data in contents.items() if path not in left_out}
    write_package(output, hashes, lambda digest: io.BytesIO(by_hash[digest]))
    return output.getvalue()


def with_result(data, change, **entries):
    """A package that agrees with itself, as a program that calculates otherwise would have made it."""
    contents = members(data)
    result, manifest = json.loads(contents["result.json"]), json.loads(contents["manifest.json"])
    change(result)
    contents["result.json"] = json.dumps(result).encode()
    manifest["files"]["result.json"] = sha256(contents["result.json"])
    return sealed({**contents, "manifest.json": json.dumps(manifest | entries).encode()})


@pytest.fixture
def verify(tmp_path, capsys):
    def run(data, *flags):
        (path := tmp_path / "package.zip").write_bytes(data)
        code = main(["verify", str(path), *map(str, flags)])
        printed = capsys.readouterr()
        return code, printed.out + printed.err

    return run


@pytest.fixture
def verifiers(client, project, member, signed_in):
    return reviewing.appoint(client, project, member, signed_in)


@pytest.fixture
def review(client, project, owner, verifiers):
    invoice = get_or_create_upload(
        owner, project.organisation_id, "Rechnung März.txt", files.put(b"Invented.")
    )
    add_evidence(owner, project, invoice, "An invoice", "", None)
    return reviewing.submit(client, project)


@pytest.fixture
def package(client, project, review):
    return fetch(client, url("review-documents", project, review.pk), "package", "zip")


def test_a_package_holds_what_was_frozen_and_passes(package, review, client, project, verify, tmp_path):
    contents, submission = members(package), review.latest
    assert sha256(contents["manifest.json"]) == submission.sha256
    assert contents.keys() - submission.manifest.files.keys() == {
        *("manifest.json", "SHA256SUMS", "review.json", "signature.json", "documents/workbook.xlsx"),
        *("documents/monitoring-report.pdf", "documents/monitoring-report.docx"),
    }
    assert contents["evidence/Rechnung-März.txt"] == b"Invented."
    code, said = verify(package)
    page = text(client.get(url("review-documents", project, review.pk)))
    assert code == 0 and "PASSED" in said and NOT_ACCEPTED["open"] in said
    assert f"Signed as true and complete by {submission.manifest.statement.signature}" in said
    for expected in (submission.sha256, sha256(contents["SHA256SUMS"])):
        assert expected in said and expected in page
    assert fetch(client, url("review-documents", project, review.pk), "package", "zip") == package

    zipfile.ZipFile(io.BytesIO(package)).extractall(tmp_path / "unpacked")
    subprocess.run(
        [program("sha256sum"), "--check", "--quiet", "SHA256SUMS"], cwd=tmp_path / "unpacked", check=True
    )
    script = (
        "import sys; from cdmportal.cli import main; sys.exit(main(sys.argv[1:]) or 'django' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, "verify", tmp_path / "package.zip"], check=True)


def test_a_workbook_is_written_once_until_its_marks_change(
    package, client, project, review, verifiers, monkeypatch
):
    address, packed = url("review-documents", project, review.pk), members(package)["documents/workbook.xlsx"]
    with monkeypatch.context() as patch:
        patch.delattr(builder, "stored_workbook")
        assert fetch(client, address, "workbook", "xlsx") == packed
    reviewing.conclude(verifiers, review)
    final = fetch(client, address, "workbook", "xlsx")
    assert b"DRAFT" in members(packed)["xl/worksheets/sheet1.xml"]
    assert b"DRAFT" not in members(final)["xl/worksheets/sheet1.xml"]
    monkeypatch.delattr(builder, "stored_workbook")
    assert members(fetch(client, address, "package", "zip"))["documents/workbook.xlsx"] == final


def test_only_the_portals_own_package_passes_against_its_key(
    client, project, review, verifiers, verify, tmp_path
):
    reviewing.conclude(verifiers, review, "rejected")
    package = fetch(client, url("review-documents", project, review.pk), "package", "zip")
    key, stranger = Client().get(reverse("signing-key")).context["key"], Ed25519PrivateKey.generate()
    (pem := tmp_path / "key.pem").write_bytes(Client().get(key.get_absolute_url()).content)
    code, said = verify(package, "--public-key", pem)
    assert code == 0 and f"GOOD. It is signed by the given key, {key.public_key.fingerprint}" in said
    assert (
        "Outcome: REJECTED by Assurance" in said
        and "125,250 credits. They are claimed, and NOT verified" in said
    )
    assert NOT_ACCEPTED["rejected"] in said.splitlines()[-1]
    assert "Signature: NOT CHECKED" in verify(package)[1]

    contents = members(package)
    accepted = contents | {"review.json": contents["review.json"].replace(b"rejected", b"verified")}
    without_outcome = {path: data for path, data in contents.items() if path != "review.json"}
    reworded = contents | {"documents/verification-report.pdf": b"All is well."}
    for changed in (accepted, without_outcome, reworded, contents | {"signature.json": b"[]"}):
        code, said = verify(sealed(changed, left_out=["SHA256SUMS"]))
        assert code == 1 and "ALTERED signature.json" in said
    code, said = verify(sealed(accepted), "--public-key", pem)
    assert code == 1 and "Signature: NONE" in said and "VERIFIED" not in said
    hashes = {path: sha256(data) for path, data in accepted.items() if path != "SHA256SUMS"}
    signed_anew = sealed(accepted | {"signature.json": sign(hashes, stranger)}, left_out=["SHA256SUMS"])
    code, said = verify(signed_anew, "--public-key", pem)
    assert code == 1 and f"ANOTHER KEY. It is signed by {PublicKey.of(stranger).fingerprint}" in said
    for no_key in (tmp_path / "package.zip", tmp_path / "absent.pem"):
        assert verify(package, "--public-key", no_key)[0] == 2

    # OpenSSL agrees, by the steps that the manual gives.
    lines = contents["SHA256SUMS"].splitlines(keepends=True)
    (tmp_path / "signed").write_bytes(b"".join(line for line in lines if b"  signature.json" not in line))
    (tmp_path / "signature").write_bytes(
        base64.b64decode(json.loads(contents["signature.json"])["signature"])
    )
    arguments = "pkeyutl -verify -pubin -inkey key.pem -rawin -in signed -sigfile signature"
    subprocess.run([program("openssl"), *arguments.split()], cwd=tmp_path, check=True)


def test_a_released_package_passes_but_not_against_a_key(verify, tmp_path):
    released = (ROOT / "tests/upgrades/package-of-0.1.0.zip").read_bytes()
    code, said = verify(released)
    assert code == 0 and "Signature: NONE" in said and NO_OUTCOME in said and "None was signed" in said
    (pem := tmp_path / "key.pem").write_text(PublicKey.of(Ed25519PrivateKey.generate()).pem)
    assert verify(released, "--public-key", pem)[0] == 1


def test_packing_can_be_stopped_within_a_large_file():
    data, steps = bytes(3 * 2**20), []

    def stop_at_the_second_block(share, step):
        steps.append(step)
        if len(steps) == 2:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        write_package(
            io.BytesIO(), {"a.csv": sha256(data)}, lambda _: io.BytesIO(data), stop_at_the_second_block
        )
    assert steps == ["Packing a.csv"] * 2


def test_an_altered_added_or_removed_file_is_named(package, verify):
    contents = members(package)
    code, said = verify(zip_of(contents))
    assert code == 0 and "zipped anew" in said
    for path, data in contents.items():
        others = {name: content for name, content in contents.items() if name != path}
        for changed in (
            {path: data[:-1] + bytes([data[-1] ^ 1])},
            {path: data + b" "},
            {path: data[:-1]},
            {},
        ):
            code, said = verify(zip_of(others | changed))
            assert code == 1 and f"ALTERED {path}:" in said, (path, said)
    code, said = verify(zip_of({**contents, "extra\nPASSED": b""}))
    assert code == 1 and "ALTERED extra?PASSED: SHA256SUMS does not list it." in said
    # Writing the list and the seal anew does not get a file past the manifest.
    code, said = verify(sealed({**contents, "fuels.csv": contents["fuels.csv"] + b"\n"}))
    assert code == 1 and "fuels.csv: it does not match" in said


def test_no_byte_of_the_zip_itself_can_change(package, tmp_path):
    path, end = tmp_path / "package.zip", len(package)
    # The first header; a sample of the middle; and the end of the directory, with the seal.
    for at in {*range(60), *range(60, end, 9973), *range(end - 230, end)}:
        for middle in (bytes([package[at] ^ 1]), b"", b"\0" + package[at : at + 1]):
            path.write_bytes(package[:at] + middle + package[at + 1 :])
            assert check_package(path).altered, at
    path.write_bytes(package + b"\0")
    assert check_package(path).altered


def test_a_figure_that_differs_is_told_from_an_altered_file(package, verify, monkeypatch):
    def scaled(factor):
        def change(result):
            result["years"][0]["values"]["BE"] *= factor

        return change

    assert verify(with_result(package, scaled(1 + 5e-10)))[0] == 0
    wrong = with_result(package, scaled(1 + 2e-9))
    code, said = verify(wrong)
    assert code == 1 and "DIFFERS years 2021-01-01 to 2021-06-30, BE: " in said
    assert "does not follow from them" in said and "ALTERED" not in said
    assert "newer program (99.0)" in verify(with_result(package, scaled(2), program_version="99.0"))[1]
    assert (
        "totals, credits: nothing in the package"
        in verify(with_result(package, lambda result: result["totals"].pop("credits")))[1]
    )

    monkeypatch.setattr(package_check, "__version__", "99.0")
    code, said = verify(wrong)
    assert code == 1 and "every file matches its hash, but this newer program (99.0) corrects" in said
    assert verify(package)[0] == 0


def test_a_package_of_an_earlier_program_is_corrected_and_not_altered(package, verify):
    def generous(result):
        result["monitoring_periods"][-1]["credits"] = 130_000

    older = with_result(package, generous, program_version="0.1.0")
    code, said = verify(older)
    assert code == 1 and "CORRECTED: " in said and "ALTERED" not in said and "FAILED" not in said
    assert "In the package for 2021-01-01 to 2021-06-30: 125,250 t CO2e, and 130,000 credits." in said
    assert "Recalculated for 2021-01-01 to 2021-06-30: 125,250 t CO2e, and 125,250 credits." in said
    _, said = verify(zip_of({**members(older), "readings.csv": b"period,EG (MWh)"}))
    assert "ALTERED readings.csv" in said and "CORRECTED" not in said


def test_a_new_interpretation_is_no_correction_but_a_new_error_is(package, verify, monkeypatch):

    def worded_otherwise(result):
        result["register"].pop(0)
        result["crediting_periods"][0]["notes"] = ["A remark that this program does not make."]

    older = with_result(package, worded_otherwise, program_version="0.1.0")
    assert verify(older)[0] == 0

    def stricter(*arguments):
        return replace(
            calculate(*arguments), checks=(error("new-rule", "It is refused.", FixLocation("project")),)
        )

    monkeypatch.setattr(package_check, "calculate", stricter)
    code, said = verify(older)
    assert code == 1 and "the error new-rule is not in the package" in said and "CORRECTED" in said


def test_what_is_no_package(package, verify, example, tmp_path):
    for data in (
        b"",
        b"words",
        example.zipped(),
        zip_of({"manifest.json": b"[]"}),
        package[: len(package) // 2],
    ):
        assert verify(data)[0] == 2
    code, said = verify(with_result(package, lambda result: None, format=2))
    assert code == 2 and "newer format" in said
    for path in (tmp_path, tmp_path / "absent.zip"):
        with pytest.raises(InputError, match="no such file"):
            check_package(path)


def test_a_package_can_be_calculated_and_imported(package, client, tmp_path):
    (path := tmp_path / "package.zip").write_bytes(package)
    by_hand = pytest.approx(239_611.16)
    assert calculate(read_project(path)).as_dict()["years"][0]["values"]["ER"] == by_hand
    job = upload(client, reverse("api-import"), package, "package.zip")
    again = Project.objects.get(pk=job.project_id)
    assert helpers.calculate(client, again)["years"][0]["values"]["ER"] == by_hand
    assert again.evidence.get().title == "An invoice"


def test_a_validated_design(client, example, imported, member, signed_in, verify):
    assessed(example)
    project = imported()
    verifiers = reviewing.appoint(client, project, member, signed_in)
    review = reviewing.conclude(verifiers, reviewing.submit(client, project, *DESIGN))
    package = fetch(verifiers.first, url("review-documents", project, review.pk), "package", "zip")
    code, said = verify(package)
    assert code == 0 and "Outcome: VALIDATED by Assurance" in said
    for name in ("project-design-document", "validation-report"):
        said = word_text(members(package)[f"documents/{name}.docx"])
        assert "Validated on" in said and "DRAFT" not in said


@pytest.mark.parametrize("case", ["acm0013-india", "acm0011-part-years", "am0021-three-streams"])
def test_a_draft_of_each_methodology(client, owner, verify, case, tmp_path):
    folder = shared(f"cases/{case}")
    contents = {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}
    if b"../../data/" in contents["project.toml"]:
        contents["project.toml"] = contents["project.toml"].replace(b"../../data/", b"")
        contents["cea-co2-database-v19.xlsx"] = shared("data/cea-co2-database-v19.xlsx").read_bytes()
    project = Import(io.BytesIO(zip_of(contents)), "case.zip").save(
        owner, owner.memberships.get().organisation
    )
    helpers.calculate(client, project)
    code, said = verify(fetch(client, url("documents", project), "package", "zip"))
    assert code == 0 and "This is a draft" in said, said


def test_a_draft_is_not_packed_with_data_that_its_run_did_not_use(client, project):
    helpers.calculate(client, project)
    address, asked = url("documents", project), {"kind": "package", "format": "zip"}
    client.post(address, asked)
    client.post(url("plant-exclude", project, 1), {"plant": "Unit A", "reason": "Misreported"})
    assert "Run 1 is out of date" in work().error
    assert "cannot be packed" in text(client.post(address, asked, follow=True))
    assert not Export.objects.exclude(sha256="")
