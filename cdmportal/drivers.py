"""A check that the libraries which the environment asks for are installed. Django would fail with a traceback."""

from collections.abc import Mapping
from importlib.util import find_spec

from calculations.common.problems import InputError

# As django-environ knows them.
POSTGRES_SCHEMES = ("postgres", "postgresql", "psql", "pgsql")


def check_drivers(environment: Mapping[str, str]) -> None:
    # The rest of the address holds a password, so no message quotes it.
    scheme = environment.get("DATABASE_URL", "").partition(":")[0]
    if scheme in POSTGRES_SCHEMES:
        if not (find_spec("psycopg") or find_spec("psycopg2")):
            raise _missing("DATABASE_URL", "PostgreSQL's driver", "postgres", "SQLite")
    elif scheme not in ("", "sqlite"):
        cause = "It must be like postgres://user:password@host/name. Unset it to use SQLite."
        raise InputError.at("DATABASE_URL", cause)
    if environment.get("CDMPORTAL_S3_BUCKET") and not (find_spec("boto3") and find_spec("storages")):
        raise _missing("CDMPORTAL_S3_BUCKET", "the library for S3", "server", "the data folder")


def _missing(variable: str, library: str, extra: str, default: str) -> InputError:
    return InputError.at(
        variable,
        f"It is set, but {library} is not installed. Unset it to use {default}, or run this in the program's "
        f'folder, with the pip of its environment: pip install -c constraints.txt -e ".[{extra}]"',
    )
