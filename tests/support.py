"""What tests need from outside, and small projects to vary."""

import fcntl
import io
import os
import shutil
import tempfile
import tomllib
import zipfile
from pathlib import Path

import pytest
import tomli_w

from benchmarks.servers import INITDB
from calculations import calculate, read_project

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
EXAMPLE = EXAMPLES / "acm0013-by-hand"
SHARED = ROOT.parent / "shared"
CEA = "data/cea-co2-database-v19.xlsx"
# The variable that names a folder which the processes of one run of the tests share.
RUN_FOLDER = "CDMPORTAL_TEST_FOLDER"
# Each program that tests start: what they test with it, and then the other names that it may have.
PROGRAMS = {
    # The shell is the same engine without the browser round it, and takes less processor time.
    "chromium-headless-shell": ("pages in a browser", "chromium", "chromium-browser", "google-chrome"),
    "soffice": ("workbooks in LibreOffice", "libreoffice"),
    "lowriter": ("Word files in LibreOffice",),
    "pdftotext": ("the text of PDF reports",),
    "sha256sum": ("a package's list of hashes",),
    "initdb": ("PostgreSQL and the server set-up", *INITDB),
    "redis-server": ("Redis and the server set-up",),
    "docker-compose": ("the server set-up",),
    "weed": ("S3 storage behind TLS",),
    "nginx": ("S3 storage behind TLS", "/usr/sbin/nginx"),
    "openssl": ("S3 storage behind TLS",),
    "unshare": ("a full disk",),
    "nsenter": ("a full disk",),
}


def missing(reason):
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def shared(path):
    if not (SHARED / path).exists():
        missing(f"../shared/{path} is not here")
    return SHARED / path


def _find_program(name):
    _, *other_names = PROGRAMS[name]
    return next(filter(None, map(shutil.which, [name, *other_names])), None)


def program(name):
    return _find_program(name) or missing(f"{name} is not on the PATH")


def what_is_missing():
    """Return, for each group of tests that cannot run here, the names of what it lacks."""
    lacking = {} if SHARED.exists() else {"published cases and data": ["the folder ../shared"]}
    for name, (purpose, *_) in PROGRAMS.items():
        if not _find_program(name):
            lacking.setdefault(purpose, []).append(name)
    return lacking


def built_once(build):
    """Return a folder that `build` has filled, once for all the processes of this run. Do not change it."""
    folder = Path(os.environ[RUN_FOLDER], build.__name__)
    with folder.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            draft = Path(tempfile.mkdtemp(dir=folder.parent))
            build(draft)
            draft.rename(folder)
    return folder


def shared_cases():
    """Without ../shared there is still one name, so that the test is there to skip or fail."""
    return sorted(path.name for path in SHARED.glob("cases/*")) or ["acm0013-india"]


def differences(want, got, where="result"):
    """Where `got` departs from `want`. Extra keys are fine, and numbers agree to 1 part in 10^9."""
    if isinstance(want, dict) and isinstance(got, dict):
        return [
            difference
            for key in want
            for difference in differences(want[key], got.get(key), f"{where}.{key}")
        ]
    if isinstance(want, list) and isinstance(got, list) and len(want) == len(got):
        return [
            difference
            for n, pair in enumerate(zip(want, got, strict=True))
            for difference in differences(*pair, f"{where}[{n}]")
        ]
    same = got == (pytest.approx(want, rel=1e-9, abs=1e-9) if isinstance(want, float) else want)
    return [] if same else [f"{where}: {got!r}, not {want!r}"]


class Example:
    """A copy of a hand-worked example, to change."""

    def __init__(self, folder, original=EXAMPLE):
        self.folder = Path(shutil.copytree(original, folder))
        self.document = tomllib.loads((original / "project.toml").read_text())
        self.period = self.document["crediting_periods"][0]
        self.parameters = self.period["parameters"]

    def write(self, name, content):
        (self.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())

    def append(self, name, *rows):
        self.write(name, (self.folder / name).read_text() + "\n".join(rows) + "\n")

    def replace(self, name, old, new):
        text = (self.folder / name).read_text()
        assert old in text
        self.write(name, text.replace(old, new))

    def monthly(self, readings, fuels):
        """Other monitoring data, with no monitoring periods."""
        self.document.pop("monitoring_periods", None)
        self.write("readings.csv", "\n".join(["period,EG (MWh)", *readings]))
        self.write("fuels.csv", "\n".join(["period,fuel,FC (t),NCV (GJ/t),EF_CO2 (t/TJ)", *fuels]))

    def save(self):
        self.write("project.toml", tomli_w.dumps(self.document))
        return self.folder

    def read(self):
        return read_project(self.save())

    def result(self, **options):
        return calculate(self.read(), **options).as_dict()

    def zipped(self):
        return zip_of({path.name: path.read_bytes() for path in self.save().iterdir()})


def zip_of(members):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return output.getvalue()


def all_checks(result, level=None):
    return [check["code"] for check in result["checks"] if level in (None, check["level"])]


def checks(result, level=None):
    """The codes of the checks of the input. Those that only remark on the tonnes have tests of their own."""
    return [code for code in all_checks(result, level) if code not in ("override", "negative-reductions")]


def message(result, code):
    return "\n".join(check["message"] for check in result["checks"] if check["code"] == code)


def check_names(result, code, *facts):
    """Whether one check with this code names all these figures, days or names, however it is worded."""
    messages = [check["message"] for check in result["checks"] if check["code"] == code]
    return any(all(fact in text for fact in facts) for text in messages)


def gaps(result):
    """The symbol and the first day of each gap in the data, as its check links to them."""
    places = [check["mend"] for check in result["checks"] if check["code"] == "data-gap"]
    return [(place["name"], place["day"]) for place in places]
