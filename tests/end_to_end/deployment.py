"""The services of docker-compose.yml as processes: its commands and its environment, on real servers."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import yaml

from benchmarks.servers import Postgres, Redis, kill, wait_for
from tests.end_to_end.portal import Portal
from tests.support import ROOT, program

WORKERS = ("worker", "upload-worker", "long-worker", "beat")


def compose_config(folder, **variables):
    (folder / ".env").write_text("".join(f"{name}={value}\n" for name, value in variables.items()))
    command = [program("docker-compose"), "--env-file", folder / ".env", "-f", ROOT / "docker-compose.yml"]
    return subprocess.run(
        [*command, "config"], env={"PATH": os.environ["PATH"]}, capture_output=True, text=True
    )


class Deployment(Portal):
    """Only addresses differ from the file: each server is on this machine, and on a port of its own."""

    def __init__(self, folder, stack, **variables):
        program("initdb")
        program("redis-server")
        config = compose_config(folder, POSTGRES_PASSWORD="unused", **variables)
        assert config.returncode == 0, config.stderr
        self.services = yaml.safe_load(config.stdout)["services"]
        self.postgres = stack.enter_context(Postgres())
        self.redis = stack.enter_context(Redis(folder, self.services["broker"]["command"]))
        given = {key: it for key, it in self.services["web"]["environment"].items() if it is not None}
        addresses = {"DATABASE_URL": self.postgres.new_database("portal"), "REDIS_URL": self.redis.url}
        super().__init__(folder, **given | addresses)
        self.log, self.processes = folder / "web.log", {}
        self._stack = stack.enter_context(ExitStack())
        stack.callback(
            lambda: [kill(processe) for processe in self.processes.values() if processe.poll() is None]
        )

    def up(self, *names):
        for name in names:
            first, *rest = self.services[name]["command"]
            if name == "web":
                rest += ["--host", "127.0.0.1", "--port", str(self.port)]
            assert first == "cdmportal"
            process = self.running(rest, self.folder / f"{name}.log")
            self.processes[name] = self._stack.enter_context(process)
            if name == "web":
                self.wait_until_ready(self.processes[name])

    def is_healthy(self, name):
        _, first, *rest = self.services[name]["healthcheck"]["test"]
        if first == "cdmportal":
            return self.run(*rest).returncode == 0
        assert name in ("database", "broker") or first == "python"
        command = {
            "database": [self.postgres.programs / first, *rest, "-h", self.postgres.folder],
            "broker": [first, "-p", str(self.redis.port), *rest],
        }.get(name) or [sys.executable, *(it.replace(":8000", f":{self.port}") for it in rest)]
        # An outgoing proxy that leads nowhere: Redis speaks no HTTP.
        environment = self.options["env"] | {
            "no_proxy": "",
            "http_proxy": f"http://127.0.0.1:{self.redis.port}",
        }
        return subprocess.run(command, env=environment, capture_output=True).returncode == 0

    def sql(self, statement, *values):
        with self.postgres.connect("portal") as connection:
            return connection.execute(statement, values).fetchall()

    def count(self, table):
        return self.sql(f"SELECT count(*) FROM {table}")[0][0]

    @contextmanager
    def holding(self, table, mode):
        """Whoever needs the table stops there. It yields a function that waits until somebody does."""
        connection = self.postgres.connect("portal")
        try:
            connection.execute(f"BEGIN; LOCK TABLE {table} IN {mode} MODE")
            waiting = "SELECT 1 FROM pg_locks WHERE NOT granted AND relation = %s::regclass"
            yield lambda: wait_for(lambda: self.sql(waiting, table), f"a worker to reach {table}")
        finally:
            connection.close()

    def records(self, name):
        """A service's log. Every line must be JSON."""
        return [json.loads(line) for line in (self.folder / f"{name}.log").read_text().splitlines()]
