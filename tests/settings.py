"""The real settings, on a data folder that is thrown away."""

import atexit
import os
import shutil
import tempfile

for name in (
    "REDIS_URL",
    "EMAIL_URL",
    "DATABASE_URL",
    "CDMPORTAL_URL",
    "CDMPORTAL_SECRET_KEY",
    "CDMPORTAL_DEBUG",
    "CDMPORTAL_S3_BUCKET",
    "CDMPORTAL_LOG",
    "CDMPORTAL_PROXIES",
    "CDMPORTAL_JOB_MINUTES",
    "CDMPORTAL_SILENCE_SECONDS",
):
    os.environ.pop(name, None)
os.environ["CDMPORTAL_DATA"] = folder = tempfile.mkdtemp(prefix="cdmportal-tests-")
atexit.register(shutil.rmtree, folder, ignore_errors=True)
if url := os.environ.get("TEST_DATABASE_URL"):
    os.environ["DATABASE_URL"] = url

from cdmportal.settings import *  # noqa: E402, F403

# Otherwise each test client would list all static files when it starts.
WHITENOISE_AUTOREFRESH = True
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
