"""A template is read and filled in a process of its own, which gets plain data and none of the portal's secrets."""

import base64
import json
import os
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import asdict

from calculations.common.problems import InputError, Problem
from cdmportal.word_templates import limits
from cdmportal.word_templates.checking import Names


def render_in_sandbox(data: bytes, file_name: str, names: Names, context: Mapping[str, object]) -> bytes:
    """Return the template with its values and lists, or raise its problems."""
    request = {"template": base64.b64encode(data).decode(), "names": asdict(names), "context": context}
    environment = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    # Python does not start on Windows without the first, nor in some installations without the second.
    environment |= {key: os.environ[key] for key in ("SYSTEMROOT", "LD_LIBRARY_PATH") if key in os.environ}
    command = [sys.executable, "-P", "-B", "-m", "cdmportal.word_templates.sandbox_process"]
    too_long = InputError.at(
        file_name,
        f"It was stopped, because it needs more than {limits.MOST_SECONDS} seconds or "
        f"{limits.MOST_MEMORY // limits.MB} MB. Look for a “for” within another.",
    )
    try:
        done = subprocess.run(
            command,
            input=json.dumps(request).encode(),
            stdout=subprocess.PIPE,
            env=environment,
            timeout=limits.MOST_CLOCK_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise too_long from None
    # The system ends a process that passes a limit with a signal. Any other failure is the portal's own.
    if done.returncode < 0:
        raise too_long
    done.check_returncode()
    answer = json.loads(done.stdout)
    if problems := answer.get("problems"):
        raise InputError(
            *(Problem(", ".join(filter(None, (file_name, tag))), cause) for tag, cause in problems)
        )
    return base64.b64decode(answer["file"])
