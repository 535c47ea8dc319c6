"""The castpath command as a user runs it."""

import json
import os
import re
import subprocess
import sys
from unittest import mock

from typer.testing import CliRunner

from castpath_cli.commands.main import app

COMMAND = [sys.executable, "-m", "castpath_cli"]
SMALL_MISSION = "[tour]\nasteroids = 5\n[catalogue]\nmax_h = 14.3\n[aco]\nruns = 2\niterations = 20\n"


def castpath(folder, *arguments, status=0, env=None, **options):
    command = [*COMMAND, *map(str, arguments)]
    done = subprocess.run(
        command, cwd=folder, env={**os.environ, **(env or {})}, capture_output=True, text=True, **options
    )
    assert "Traceback" not in done.stderr
    assert done.returncode == status, done.stderr
    return done


def printed_by(*arguments):
    """The standard output of a command, run in this process and folder to save the start-up."""
    with mock.patch("castpath_cli.commands.console.show_messages"):  # it would take over the log
        done = CliRunner().invoke(app, arguments, env={"COLUMNS": "80"}, catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return re.sub(r"\x1b\[[\d;]*m", "", done.stdout)


def refusal(folder, *arguments, status=2, **options):
    """The one line that a refused command prints."""
    done = castpath(folder, *arguments, status=status, **options)
    assert done.stdout == ""
    assert done.stderr.splitlines()[-1].startswith("Error: ")
    return done.stderr.splitlines()[-1]


def exported(folder, *arguments):
    return json.loads(castpath(folder, "export", *arguments, "--format", "json").stdout)
