"""`cdmportal` commands in processes that are forked from one that has imported the libraries.

Imports are most of what a command costs. Each fork still has its own environment, settings and database.
"""

import multiprocessing
import os
import runpy
import sys
from contextlib import contextmanager

from benchmarks.servers import kill

FORK_SERVER = multiprocessing.get_context("forkserver")
FORK_SERVER.set_forkserver_preload([__name__, "tests.end_to_end.preloaded"])


def _run_command(arguments, stdout, stderr, cwd, env):
    os.setsid()
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    for descriptor, path in ((1, stdout), (2, stderr)):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND), descriptor)
    # The command must find multiprocessing as a new Python has it.
    multiprocessing.set_start_method(None, force=True)
    sys.argv = ["cdmportal", *map(str, arguments)]
    runpy.run_module("cdmportal", run_name="__main__")


class ForkedCommand(FORK_SERVER.Process):
    """A process with the methods of `subprocess.Popen` that the tests use."""

    def poll(self):
        return self.exitcode

    def wait(self, timeout=None):
        self.join(timeout)
        return self.exitcode


@contextmanager
def forked(arguments, stdout, stderr, *, cwd, env):
    """Run a command until the block ends, with its output added to two files, which may be the same."""
    stdout.touch()
    stderr.touch()
    process = ForkedCommand(target=_run_command, args=(arguments, stdout, stderr, cwd, env))
    process.start()
    try:
        yield process
    finally:
        if process.poll() is None:
            process.terminate()
            process.wait(15)
            kill(process)
