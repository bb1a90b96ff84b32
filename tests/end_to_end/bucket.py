"""A real S3 server: SeaweedFS, on this machine alone."""

import json
import secrets
from contextlib import contextmanager

import boto3
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

from benchmarks.servers import free_port, kill, running, wait_for
from tests.support import program

BUCKET = "portal"


@contextmanager
def bucket(folder):
    """Yields the portal's environment for it, and a client."""
    folder.mkdir()
    key, secret = secrets.token_hex(8), secrets.token_hex(16)
    identity = {
        "name": "portal",
        "credentials": [{"accessKey": key, "secretKey": secret}],
        "actions": ["Admin"],
    }
    (folder / "s3.json").write_text(json.dumps({"identities": [identity]}))
    ports = {
        f"{part}.port{kind}": free_port()
        for part in ("master", "volume", "filer", "s3")
        for kind in ("", ".grpc")
    }
    flags = {
        **ports,
        "dir": folder,
        "ip": "127.0.0.1",
        "s3.config": folder / "s3.json",
        "s3.port.iceberg": 0,
        "master.telemetry": "false",
        "master.volumeSizeLimitMB": 64,
        "filer.localSocket": folder / "f",
        "s3.localSocket": folder / "s",
    }
    endpoint = f"http://127.0.0.1:{ports['s3.port']}"
    client = boto3.client(
        "s3",
        "us-east-1",
        endpoint_url=endpoint,
        aws_access_key_id=key,
        aws_secret_access_key=secret,
        config=Config(proxies={}, retries={"total_max_attempts": 1}),
    )
    command = [program("weed"), "server", "-s3", *(f"-{name}={value}" for name, value in flags.items())]
    with running(command, folder / "log", cwd=folder) as process:

        def ready():
            assert process.poll() is None, (folder / "log").read_text()
            try:
                return client.create_bucket(Bucket=BUCKET)
            except (BotoCoreError, ClientError):
                return False

        try:
            wait_for(ready, "SeaweedFS")
            environment = {
                "CDMPORTAL_S3_BUCKET": BUCKET,
                "CDMPORTAL_S3_ENDPOINT": endpoint,
                "AWS_ACCESS_KEY_ID": key,
                "AWS_SECRET_ACCESS_KEY": secret,
                "AWS_DEFAULT_REGION": "us-east-1",
            }
            yield environment, client
        finally:
            kill(process)
