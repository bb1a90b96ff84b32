"""Every environment variable that configures the portal. The table in docs/operation.md is made from this."""

from typing import NamedTuple


class Variable(NamedTuple):
    meaning: str
    # This counts while the variable is unset or empty. Without one, the meaning says what happens then.
    default: str = ""


VARIABLES = {
    "CDMPORTAL_DATA": Variable(
        "The folder for the SQLite database, the stored files and the secret key. Without it, the portal uses "
        "`cdmportal` in the user's data folder, or `cdmportal-demo` with `--demo`."
    ),
    "CDMPORTAL_URL": Variable(
        "The address that users open. Links are made from it, and requests for any host name but this one and the "
        "machine's own are refused. Without it, the address is the one on which `serve` listens."
    ),
    "CDMPORTAL_PROXIES": Variable(
        "The number of proxies that add to `X-Forwarded-For`. With 0, the limits on signing in treat everybody "
        "behind a proxy as one address.",
        "0",
    ),
    "DATABASE_URL": Variable(
        "A PostgreSQL database in place of SQLite, such as `postgres://user:password@host/name`. It needs the "
        "extra `postgres`."
    ),
    "REDIS_URL": Variable(
        "The broker for `web`, `worker` and `beat`. With `rediss://`, its certificate is checked. Without a "
        "broker, `serve` runs the jobs itself."
    ),
    "CDMPORTAL_S3_BUCKET": Variable(
        "A bucket for the stored files, in place of the data folder. Also set `AWS_ACCESS_KEY_ID`, "
        "`AWS_SECRET_ACCESS_KEY` and `AWS_DEFAULT_REGION`."
    ),
    "CDMPORTAL_S3_ENDPOINT": Variable("The address of an S3 server other than Amazon's."),
    "AWS_REQUEST_CHECKSUM_CALCULATION": Variable(
        "With `when_supported`, boto3 sends a checksum with every file, which many S3 servers refuse.",
        "when_required",
    ),
    "AWS_RESPONSE_CHECKSUM_VALIDATION": Variable(
        "With `when_supported`, boto3 asks for a checksum with every file that it reads.", "when_required"
    ),
    "EMAIL_URL": Variable(
        "A mail server, such as `smtp+tls://user:password@host:587`, or `smtp+ssl://` for port 465. Without one, "
        "users copy invitations and password links by hand."
    ),
    "CDMPORTAL_MAIL_FROM": Variable(
        "The sender of the mail. Without it, that is `cdmportal@` and the portal's host name."
    ),
    "CDMPORTAL_SECRET_KEY": Variable(
        "The key that signs sessions and links, and encrypts second factors. Without it, the first start makes "
        "one in the data folder's file `secret-key`."
    ),
    "CDMPORTAL_AUTOMATIC_RUNS": Variable(
        "With `off`, a change starts no calculation, and a result that is out of date shows a button instead.",
        "on",
    ),
    "CDMPORTAL_JOB_MINUTES": Variable("The time limit of a job.", "30"),
    "CDMPORTAL_SILENCE_SECONDS": Variable(
        "How long a worker may be silent before its job is queued again, and how often the portal looks for that.",
        "60",
    ),
    "CDMPORTAL_API_READS": Variable("How many reads the API allows each user in a minute.", "20000"),
    "CDMPORTAL_API_WRITES": Variable("How many writes the API allows each user in a minute.", "2000"),
    "CDMPORTAL_LOG": Variable(
        "With `json`, the log has a line of JSON for each request and job. Otherwise it has only warnings and "
        "errors, as text."
    ),
    "CDMPORTAL_DEBUG": Variable("With `on`, Django shows its debug pages.", "off"),
}
