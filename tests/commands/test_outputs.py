"""No output replaces a file that the command reads."""

import pytest
from typer.main import get_command

from castpath_cli.commands.main import app
from castpath_cli.support.errors import InputError
from tests.folders import contents, plant

CONFIG = "[catalogue]\nids_file = 'ids.txt'\n[exact]\nvalue = 'values.csv'\n"


@pytest.mark.parametrize("route", ["", "nope/../", "here/"])
@pytest.mark.parametrize(
    ("command", "victim"),
    [
        ("build-catalogue source.csv", "source.csv"),
        ("build-catalogue --ids-file ~/ids.txt", "my/ids.txt"),
        *(
            (f"{stage} -c my/mission.toml", f"my/{name}")
            for stage in ("build-catalogue", "run-exact")
            for name in ("mission.toml", "ids.txt", "values.csv")
        ),
        ("compute-sm", "artefacts/catalogue.h5"),
        ("clean-sm", "artefacts/sm.h5"),
        ("run-aco", "artefacts/sm_clean.h5"),
        ("run-exact --value my/values.csv", "my/values.csv"),
        ("refine", "artefacts/exact.h5"),
        ("export", "artefacts/exact.h5"),
        ("init", "my/mission.toml"),
    ],
)
def test_an_output_that_is_an_input_is_refused(folder, monkeypatch, command, victim, route):
    monkeypatch.chdir(folder)
    monkeypatch.setenv("HOME", str(folder / "my"))
    monkeypatch.setattr("castpath_cli.commands.console.show_messages", lambda: None)
    (folder / "here").symlink_to(".")
    plant(folder, "source.csv")
    plant(folder, "my/ids.txt", "1\n")
    plant(folder, "my/values.csv", "id,value\n1,1\n")
    before = plant(folder, "my/mission.toml", CONFIG)
    cause = "already exists" if command == "init" else "also an input"
    with pytest.raises(InputError, match=cause + "|folder that does not exist" * ("nope" in route)):
        get_command(app).main([*command.split(), "-o", route + victim], standalone_mode=False)
    assert contents(folder) == before
