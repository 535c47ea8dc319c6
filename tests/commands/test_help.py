"""What the help and the warnings tell a user to type can be typed."""

import re
import shlex

import pytest
import typer

from castpath_cli.analysis.viewing import CAUTIONS
from castpath_cli.commands.main import app
from tests.cli import castpath, exported, printed_by

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_shows_examples_that_it_accepts(name):
    examples = re.findall(rf"castpath {name}\b(.*)", printed_by(name, "--help").partition("Examples")[2])
    assert examples
    for arguments in examples:
        assert not COMMANDS[name].make_context(name, shlex.split(arguments)).args


@pytest.mark.parametrize("name", ["run", "design"])
def test_the_commands_that_do_everything_take_the_options_that_a_flagged_flyby_names(name):
    taken = {flag for parameter in COMMANDS[name].params for flag in parameter.opts}
    assert {caution.option for caution in CAUTIONS} <= taken


def test_run_keeps_to_its_flags(folder):
    def flybys():
        return exported(folder, "artefacts/exact.h5")["tours"][0]["flybys"]

    assert max(flyby["approach_phase_deg"] for flyby in flybys()) > 120
    castpath(folder, "run", "-c", "small.toml", "--max-phase", 120, "--asteroids", 3)
    limited = flybys()
    assert len(limited) == 3 and max(flyby["approach_phase_deg"] for flyby in limited) <= 120
