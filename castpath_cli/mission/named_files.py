"""The files that settings are read from, which no output may replace."""

from pathlib import Path

from castpath_cli.mission.config import BY_SIZE, read_toml
from castpath_cli.mission.settings import Settings


def settings_files(config: Path | None, ids_file: str | None = None) -> list[Path]:
    """`config`, the list of ids and the tables that it names, and the list given by a flag."""
    files = [Path(ids_file).expanduser()] if ids_file else []
    if config and config.is_file():  # a pipe can be read only once
        settings = Settings.parse(read_toml(config), str(config))
        named = [
            settings.catalogue.ids_file,
            settings.catalogue.physical,
            settings.exact.value != BY_SIZE and settings.exact.value,
        ]
        files += [config, *(config.parent / Path(name).expanduser() for name in named if name)]
    return files
