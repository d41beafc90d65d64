"""Start a program as a user would from a shell, outside the make and the pytest that run the tests."""

import os
import subprocess

_MOST_SECONDS = 600


def run(*command, cwd, **variables):
    """Run a command with further environment variables, and return it with its output."""
    env = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "PYTEST"))}
    return subprocess.run(
        command, cwd=cwd, env=env | variables, capture_output=True, text=True, timeout=_MOST_SECONDS, check=False
    )
