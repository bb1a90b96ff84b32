"""One set of settings for a laptop and a server. The environment tells them apart: see docs/operation.md."""

import gc
import os
from datetime import timedelta
from pathlib import Path
from urllib.parse import urlsplit

import environ
import fontpkg_inter

from calculations import __version__
from cdmportal.data_folder import data_folder, last_address, secret_key
from cdmportal.environment import VARIABLES

# Runs and pages make many small objects. At Python's usual 700, it spends a tenth of its time searching them.
gc.set_threshold(50_000)

env = environ.Env()


def variable(name: str) -> str:
    """Return the value of a declared environment variable, or else its default."""
    default = VARIABLES[name].default
    return env.str(name, "") or default


PACKAGE = Path(__file__).resolve().parent
# A wheel has the templates, static files, manual and examples inside the package; a checkout has them beside it.
ASSETS = PACKAGE if (PACKAGE / "templates").is_dir() else PACKAGE.parent
DATA_FOLDER = data_folder()

# Not through `env`, which takes a value that starts with $ for the name of another variable.
SECRET_KEY = os.environ.get("CDMPORTAL_SECRET_KEY") or secret_key(DATA_FOLDER)
DEBUG = env.parse_value(variable("CDMPORTAL_DEBUG"), bool)
PORTAL_URL = (variable("CDMPORTAL_URL") or last_address(DATA_FOLDER)).rstrip("/")
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", urlsplit(PORTAL_URL).hostname]
CSRF_TRUSTED_ORIGINS = [PORTAL_URL]
USES_TLS = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = PORTAL_URL.startswith("https:")
if USES_TLS:
    # The proxy must set this header itself, whatever the client sent.
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT, SECURE_SSL_HOST = True, urlsplit(PORTAL_URL).netloc
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]
    SECURE_HSTS_SECONDS, SECURE_HSTS_INCLUDE_SUBDOMAINS = 365 * 24 * 3600, True
    # Whether a domain enters the browsers' preload list is for its owner to decide.
    SILENCED_SYSTEM_CHECKS = ["security.W021"]
ALLAUTH_TRUSTED_PROXY_COUNT = int(variable("CDMPORTAL_PROXIES"))

INSTALLED_APPS = [
    "cdmportal.core",
    "cdmportal.accounts",
    "cdmportal.notices",
    "cdmportal.factors",
    "cdmportal.projects.locks",
    "cdmportal.projects",
    "cdmportal.core.trail",
    "cdmportal.factors.pins",
    "cdmportal.monitoring",
    "cdmportal.monitoring.month_end",
    "cdmportal.quality",
    "cdmportal.assessment",
    "cdmportal.runs",
    "cdmportal.factors.impact",
    "cdmportal.grids",
    "cdmportal.verification",
    "cdmportal.verification.plan",
    "cdmportal.projects.project_file",
    "cdmportal.claims",
    "cdmportal.word_templates",
    "cdmportal.reports",
    "cdmportal.dashboard",
    "cdmportal.overview",
    "cdmportal.search",
    "cdmportal.manual",
    "cdmportal.operations",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "cdmportal.operations.middleware.RequestLogMiddleware",
    "csp.middleware.CSPMiddleware",
    "cdmportal.core.policy.InertFilesMiddleware",
    "cdmportal.core.double_clicks.DoubleClickMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "cdmportal.accounts.two_factor.RequireSecondFactor",
    "django.contrib.messages.middleware.MessageMiddleware",
    "cdmportal.runs.middleware.PrunedRunMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
]
ROOT_URLCONF = "cdmportal.urls"
WSGI_APPLICATION = "cdmportal.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "cdmportal.core.templatetags.portal",
                "cdmportal.core.templatetags.components",
                "cdmportal.manual.templatetags.manual",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]
FORM_RENDERER = "cdmportal.core.forms.Renderer"
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"
# Monthly monitoring periods for three crediting periods are one form.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000
# Ten years of monthly files of a series are one upload.
DATA_UPLOAD_MAX_NUMBER_FILES = 500

if variable("DATABASE_URL"):
    DATABASES = {"default": env.db("DATABASE_URL")}
else:
    DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_FOLDER / "portal.sqlite3"}}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # Readers never wait, and a writer waits its turn at the start rather than failing halfway.
    DATABASES["default"]["OPTIONS"] = {
        "init_command": "PRAGMA journal_mode=WAL",
        "transaction_mode": "IMMEDIATE",
        "timeout": 30,
    }
else:
    DATABASES["default"] |= {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}
    # Without the keepalives, a request would wait for hours on a host that has gone.
    waits = {"connect_timeout": 10, "keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
    DATABASES["default"]["OPTIONS"] = waits | DATABASES["default"].get("OPTIONS", {})
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

STORAGES: dict[str, dict[str, object]] = {
    "default": {"BACKEND": "cdmportal.core.files.AtomicStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if bucket := variable("CDMPORTAL_S3_BUCKET"):
    from botocore.config import Config

    # boto3 finds the credentials and the region itself, as in AWS_ACCESS_KEY_ID.
    STORAGES["default"] = {
        "BACKEND": "cdmportal.core.s3.BucketStorage",
        "OPTIONS": {
            "bucket_name": bucket,
            "endpoint_url": variable("CDMPORTAL_S3_ENDPOINT") or None,
            "client_config": Config(
                # By default, a bucket that hangs holds a thread for minutes.
                connect_timeout=5,
                read_timeout=30,
                retries={"total_max_attempts": 2},
                # Many S3 servers refuse the checksums that boto3 adds by default. A file's name is its SHA-256.
                request_checksum_calculation=variable("AWS_REQUEST_CHECKSUM_CALCULATION"),
                response_checksum_validation=variable("AWS_RESPONSE_CHECKSUM_VALIDATION"),
            ),
            # A larger file is read through the disk. The default keeps any size in memory.
            "max_memory_size": 16 * 2**20,
        },
    }
MEDIA_ROOT = DATA_FOLDER / "files"
STATIC_URL = "/static/"
STATICFILES_DIRS = [
    ASSETS / "static",
    ("fonts", fontpkg_inter.ROOT / "files"),
    ("pictures", ASSETS / "docs" / "pictures"),
    ("examples", ASSETS / "examples"),
]
WHITENOISE_IMMUTABLE_FILE_TEST = "^/static/fonts/"
WHITENOISE_USE_FINDERS = True

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"
LOGIN_REDIRECT_URL = "dashboard"
ACCOUNT_ADAPTER = "cdmportal.accounts.adapter.AccountAdapter"
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*", "password2*"]
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_SUBJECT_PREFIX = "cdmportal: "
# Wrong passwords and wrong codes are counted apart. Behind a proxy everybody has one address, so its limits are wide.
ACCOUNT_RATE_LIMITS = {"login": "120/m/ip", "login_failed": "60/m/ip,5/5m/key,20/h/key"}
# The counts, and the codes already used, are in the database, where every process sees them.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "core_cacheentry",
        # Far more than the limits let anybody add in an hour, so a count is never pushed out.
        "OPTIONS": {"MAX_ENTRIES": 50_000},
    }
}
MFA_ADAPTER = "cdmportal.accounts.two_factor.Adapter"
MFA_SUPPORTED_TYPES = ["totp", "recovery_codes"]
MFA_TOTP_ISSUER = "cdmportal"
# One step of 30 seconds either way, for a phone whose clock is off.
MFA_TOTP_TOLERANCE = 1
MFA_RECOVERY_CODES_SHOW_ONCE = True
# Nobody signs up, so nobody can lock another person's address.
MFA_ALLOW_UNVERIFIED_EMAIL = True

SENDS_MAIL = bool(variable("EMAIL_URL"))
globals().update(environ.Env.email_url_config(variable("EMAIL_URL") or "dummymail://"))
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = variable("CDMPORTAL_MAIL_FROM") or f"cdmportal@{urlsplit(PORTAL_URL).hostname}"

REDIS_URL = variable("REDIS_URL")
JOB_TIME_LIMIT = timedelta(minutes=float(variable("CDMPORTAL_JOB_MINUTES")))
AUTOMATIC_RUNS = variable("CDMPORTAL_AUTOMATIC_RUNS") != "off"
WORKER_SILENCE = timedelta(seconds=float(variable("CDMPORTAL_SILENCE_SECONDS")))

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'none'"],
        "script-src": ["'self'"],
        "style-src": ["'self'"],
        "font-src": ["'self'"],
        "img-src": ["'self'"],
        "connect-src": ["'self'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
        "object-src": ["'none'"],
    }
}

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["cdmportal.accounts.authentication.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "cdmportal.core.api.schema.Schema",
    "EXCEPTION_HANDLER": "cdmportal.core.api.errors.error_response",
}
API_REQUESTS_A_MINUTE = {
    "reads": int(variable("CDMPORTAL_API_READS")),
    "writes": int(variable("CDMPORTAL_API_WRITES")),
}
SPECTACULAR_SETTINGS = {
    "TITLE": "cdmportal",
    "VERSION": __version__,
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "OAS_VERSION": "3.1.0",
    # In the order of the routes, and with each field's choices beside it.
    "SORT_OPERATIONS": False,
    "POSTPROCESSING_HOOKS": [],
}

LANGUAGE_CODE = "en-gb"
USE_I18N = False
TIME_ZONE = "UTC"
USE_TZ = True

LOGS_JSON = variable("CDMPORTAL_LOG") == "json"
LOGGING: dict[str, object] = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"},
        "json": {
            "()": "pythonjsonlogger.json.JsonFormatter",
            "fmt": "%(levelname)s %(name)s %(process)s %(message)s",
            "rename_fields": {"levelname": "level", "name": "logger"},
            "timestamp": "time",
        },
    },
    "filters": {"without_paths": {"()": "cdmportal.operations.logs.WithoutPaths"}},
    "handlers": {
        "console": {
            "class": "logging.StreamHandler",
            "formatter": "json" if LOGS_JSON else "plain",
            "filters": ["without_paths"],
        }
    },
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "cdmportal": {"level": "INFO" if LOGS_JSON else "WARNING"},
        "django": {"handlers": [], "level": "ERROR"},
        "gunicorn.error": {"level": "INFO", "propagate": True},
        "waitress.queue": {"level": "ERROR"},
    },
}
