"""A laptop's backup onto a server with PostgreSQL, S3 and a TLS proxy, and back."""

import json
import re
import shutil
import sqlite3
import ssl
import subprocess
import threading
import urllib.request
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest

from benchmarks.servers import free_port, running, wait_for
from tests.end_to_end.bucket import BUCKET, bucket
from tests.end_to_end.deployment import Deployment
from tests.end_to_end.portal import Portal
from tests.end_to_end.visitor import Visitor
from tests.support import EXAMPLES, ROOT, Example, differences, program, zip_of
from tests.totp import code

pytestmark = pytest.mark.xdist_group("backup")
# From examples/acm0013-by-hand/README.md.
CREDITS = 581_610
ADMIN, PASSWORD = "admin@demo.invalid", r"password: (\S+)"


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rows(contents, table):
    return [json.loads(line) for line in contents[f"tables/{table}.jsonl"].splitlines()]


def while_importing(portal, token, archive, action):
    """Do something while projects keep coming in."""
    ended = threading.Event()

    def keep_importing():
        while not ended.wait(0.2):
            assert portal.imported(token, archive)["status"] == "done"

    with ThreadPoolExecutor(1) as pool:
        importing = pool.submit(keep_importing)
        try:
            action()
        finally:
            ended.set()
        importing.result()


@pytest.fixture(scope="module")
def laptop(tmp_path_factory):
    """The demo, a second factor and a run, backed up while the portal is at work."""
    folder = tmp_path_factory.mktemp("laptop")
    portal = Portal.with_the_demo(folder)
    archive, path = Example(folder / "example").zipped(), folder / "backup.zip"
    with portal.serving("--demo"):
        token, admin, password = portal.token("a@example.org"), Visitor(portal.url), portal.printed(PASSWORD)
        admin.sign_in(ADMIN, password)
        if 'id="key"' not in admin.open("/accounts/2fa/on/"):
            admin.submit(password=password)
        assert 'id="key"' in admin.page, admin.address + admin.page
        key = re.search(r'id="key">(\w+)', admin.page)[1]
        admin.submit(code=code(key))
        admin.open("/signing-key/")
        public_key = admin.open("/signing-key/1.pem")
        run = portal.start(f"/api/v1/projects/{portal.imported(token, archive)['project']}/runs/", token)
        result = portal.finished(run, token)
        while_importing(portal, token, archive, lambda: portal.output("backup", path))
    run = run.removeprefix(portal.url)
    return SimpleNamespace(**locals())


@pytest.fixture(scope="module")
def server(tmp_path_factory, laptop):
    folder, tls_port = tmp_path_factory.mktemp("server"), free_port()
    with ExitStack() as stack:
        storage, s3 = stack.enter_context(bucket(folder / "s3"))
        site = Deployment(
            folder, stack, CDMPORTAL_URL=f"https://localhost:{tls_port}", CDMPORTAL_PROXIES=1, **storage
        )
        site.options["env"] |= {"AWS_EC2_METADATA_DISABLED": "true", "no_proxy": "*"}
        site.restored = site.output("restore", laptop.path)
        site.output("backup", folder / "again.zip")
        site.up("web")
        # The workers have a disk of their own.
        site.options["env"]["CDMPORTAL_DATA"] = str(folder / "elsewhere")
        site.up("worker", "upload-worker")
        site.options["env"]["CDMPORTAL_DATA"] = str(site.data)
        site.s3, site.plain_url, site.url = s3, site.url, f"https://localhost:{tls_port}"
        site.tls = urllib.request.HTTPSHandler(context=proxy(site, tls_port, stack))
        site.opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), site.tls)
        yield site


def proxy(site, port, stack):
    """nginx, with the very `location` that the docs give."""
    folder = site.folder
    subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost"]
    make = [
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-keyout",
        "key.pem",
        "-out",
        "cert.pem",
        *subject,
    ]
    subprocess.run([program("openssl"), *make], cwd=folder, check=True, capture_output=True)
    location = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/operation.md").read_text(), re.S)[1]
    temporary = "".join(
        f"{it}_temp_path {it};" for it in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(f"""
        daemon off; master_process off; pid nginx.pid; events {{}}
        http {{ access_log off; {temporary} server {{
            listen 127.0.0.1:{port} ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem;
            {location.replace(":8000", f":{site.port}")}
        }} }}""")
    command = [program("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"]
    stack.enter_context(running(command, folder / "nginx.log"))
    wait_for((folder / "nginx.pid").exists, "nginx")
    return ssl.create_default_context(cafile=folder / "cert.pem")


def test_every_row_and_file_comes_through_postgresql_and_s3_unchanged(laptop, server):
    assert "The audit trail is sound" in server.restored
    assert laptop.path.stat().st_mode & 0o777 == 0o600
    first, second = members(laptop.path), members(server.folder / "again.zip")
    assert first.keys() == second.keys()
    for name in first.keys() - {"backup.json"}:
        if table := re.fullmatch(r"tables/(\w+).jsonl", name):
            assert rows(first, table[1]) == rows(second, table[1]), name
        else:
            assert first[name] == second[name], name
    # One snapshot: each import that is done has its project, and no other project is there.
    imported = {
        row["project_id"]
        for row in rows(first, "core_job")
        if row["kind"] == "import" and row["status"] == "done"
    }
    assert imported == {
        row["id"] for row in rows(first, "projects_project") if row["name"].startswith("Worked")
    }


def test_the_password_and_the_second_factor_open_it_through_the_tls_proxy(laptop, server):
    admin = Visitor(server.url, server.tls)
    assert "Your projects" not in admin.sign_in(ADMIN, laptop.password)
    assert "Demo Harbour" in admin.submit(code=code(laptop.key))
    assert (
        admin.address == f"{server.url}/" and "max-age=31536000" in admin.headers["Strict-Transport-Security"]
    )
    assert {cooky.name: cooky.secure for cooky in admin.cookies} == {"csrftoken": True, "sessionid": True}
    wait_for(lambda: admin.open("/operations/").count("Alive") == 2, "both workers on the admins' page")

    # The server's own backup has ended with status 0, so its secret key opens the private half too.
    assert admin.open("/signing-key/1.pem") == laptop.public_key

    direct = Visitor(server.plain_url, server.tls)
    direct.open("/accounts/login/")
    assert direct.address == f"{server.url}/accounts/login/" and server.is_healthy("web")
    assert "no issues" in server.output("manage", "check", "--deploy", "--fail-level=WARNING")


def test_old_results_stand_and_new_work_gets_new_ids(laptop, server, tmp_path):
    restored = json.dumps(server.finished(laptop.run, laptop.token)).replace(server.url, laptop.portal.url)
    assert json.loads(restored) == laptop.result
    assert laptop.result["result"]["totals"]["credits"] == CREDITS
    for number, original in enumerate((EXAMPLES / "am0021-by-hand", EXAMPLES / "acm0013-by-hand")):
        example = Example(tmp_path / str(number), original)
        project = server.imported(laptop.token, example.zipped())["project"]
        assert differences(example.result(), server.calculated(laptop.token, project)["result"]) == []
    status, exported = server.request(f"/api/v1/projects/{project}/export/", laptop.token)
    assert status == 200 and server.imported(laptop.token, exported)["status"] == "done"
    [(summary,)] = server.sql("SELECT summary_sha256 FROM runs_run WHERE project_id = %s", project)
    assert server.s3.head_object(Bucket=BUCKET, Key=f"{summary[:2]}/{summary}")["ContentLength"]
    assert not list(server.folder.glob("*/files"))


def test_a_busy_servers_backup_restores_onto_a_laptop(laptop, server, tmp_path):
    path = tmp_path / "server.zip"
    while_importing(server, laptop.token, laptop.archive, lambda: server.output("backup", path))
    assert "The audit trail is sound" in Portal.migrated(tmp_path).output("restore", path)


def test_what_cannot_be_restored_is_refused_and_can_then_be_done_properly(laptop, tmp_path):
    def refused(portal, *arguments):
        done = portal.run(*arguments)
        assert done.returncode == 2 and "Traceback" not in done.stderr, done.stderr
        return done.stderr

    def changed(**changes):
        (tmp_path / "changed.zip").write_bytes(zip_of(contents | changes))
        return tmp_path / "changed.zip"

    contents, portal = members(laptop.path), Portal(tmp_path)
    manifest, readings = json.loads(contents["backup.json"]), "tables/monitoring_reading.jsonl"
    later = manifest | {"migrations": [["core", "9999_later"]]}
    assert "This portal has users" in refused(laptop.portal, "restore", laptop.path)
    assert "This file exists" in refused(laptop.portal, "backup", laptop.path)
    assert "no portal here" in refused(portal, "backup", tmp_path / "new.zip") and not list(
        tmp_path.glob("new*")
    )
    assert "backup's key" in refused(Portal(tmp_path, CDMPORTAL_SECRET_KEY="another"), "restore", laptop.path)
    assert "later version" in refused(portal, "restore", changed(**{"backup.json": json.dumps(later)}))
    assert "has been altered" in refused(
        portal, "restore", changed(**{f"files/{manifest['files'][0]}": b"x"})
    )
    cut = contents[readings].partition(b"\n")[2]
    assert "monitoring_reading is incomplete" in refused(portal, "restore", changed(**{readings: cut}))
    assert "it is damaged" in refused(portal, "restore", changed(**{"secret-key": b"\xff"}))
    assert "The audit trail is sound" in portal.output("restore", laptop.path)

    stored = next(portal.data.glob("files/*/*"))
    stored.write_bytes(b"altered")
    done = portal.run("backup", tmp_path / "new.zip")
    assert done.returncode == 1 and stored.name in done.stderr and (tmp_path / "new.zip").exists()


def copy_of(laptop, folder, **environment):
    portal = Portal(folder, **environment)
    shutil.copytree(laptop.portal.data, portal.data)
    return portal


def test_a_backup_says_which_files_are_missing_and_so_does_its_restore(laptop, tmp_path):
    portal, contents = copy_of(laptop, tmp_path), members(laptop.path)
    manifest = json.loads(contents[f"files/{rows(contents, 'verification_submission')[0]['sha256']}"])
    # No row names the second one: only a submission's manifest does.
    lost = {rows(contents, "runs_run")[0]["trace_sha256"], manifest["files"]["project.toml"]}
    for sha256 in lost:
        (portal.data / "files" / sha256[:2] / sha256).unlink()
    elsewhere = Portal.migrated(tmp_path / "elsewhere")
    for done in (portal.run("backup", "new.zip"), elsewhere.run("restore", tmp_path / "new.zip")):
        assert done.returncode == 1 and set(re.findall(r"(\w+) was missing", done.stderr)) == lost


def test_a_backup_with_another_key_or_data_folder_is_no_success(laptop, tmp_path):
    portal = copy_of(laptop, tmp_path, CDMPORTAL_SECRET_KEY="another")
    done = portal.run("backup", "key.zip")
    assert done.returncode == 1 and "does not open 1 second factor" in done.stderr
    assert "does not open the key that signs" in done.stderr
    shutil.rmtree(portal.data / "files")
    done = portal.run("backup", "folder.zip")
    assert done.returncode == 2 and "Check CDMPORTAL_DATA" in done.stderr
    assert not list(tmp_path.glob("folder*"))


def test_a_restore_leaves_another_programs_database_alone(laptop, tmp_path):
    portal = Portal(tmp_path)
    portal.output("manage", "migrate", "sessions")
    with closing(sqlite3.connect(portal.data / "portal.sqlite3", isolation_level=None)) as database:
        database.execute("INSERT INTO django_migrations VALUES (9, 'shop', '0001_initial', '2026-01-01')")
        database.execute("INSERT INTO django_session VALUES ('theirs', '', '2030-01-01')")
        done = portal.run("restore", laptop.path)
        assert done.returncode == 2 and "shop.0001_initial" in done.stderr
        assert database.execute("SELECT session_key FROM django_session").fetchall() == [("theirs",)]


@pytest.fixture
def refusing_bucket():
    """Its settings, and two events: it has been asked, and it may answer."""
    asked, may_answer = threading.Event(), threading.Event()

    class Refusal(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.set()
            may_answer.wait()
            self.send_error(403)

        do_PUT = do_HEAD = do_GET

    with HTTPServer(("127.0.0.1", 0), Refusal) as server:
        threading.Thread(target=server.serve_forever).start()
        environment = {
            "CDMPORTAL_S3_BUCKET": BUCKET,
            "CDMPORTAL_S3_ENDPOINT": f"http://127.0.0.1:{server.server_port}",
            "AWS_ACCESS_KEY_ID": "wrong",
            "AWS_SECRET_ACCESS_KEY": "wrong",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
            "no_proxy": "*",
        }
        yield environment, asked, may_answer
        may_answer.set()
        server.shutdown()


def test_a_backup_that_is_stopped_or_refused_by_the_bucket_leaves_nothing(laptop, refusing_bucket, tmp_path):
    environment, asked, may_answer = refusing_bucket
    portal = copy_of(laptop, tmp_path, **environment)
    with portal.running(["backup", "new.zip"], tmp_path / "log"):
        wait_for(asked.is_set, "the backup to reach the files")
        assert list(tmp_path.glob("new.zip.part-*"))
    may_answer.set()
    elsewhere = Portal(tmp_path, CDMPORTAL_DATA=str(tmp_path / "elsewhere"), **environment)
    for done in (portal.run("backup", "new.zip"), elsewhere.run("restore", laptop.path)):
        assert done.returncode == 2 and "403" in done.stderr and "Traceback" not in done.stderr
    assert not list(tmp_path.glob("new*"))
