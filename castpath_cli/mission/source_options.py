"""The [catalogue] table: how to read SOURCE, and which of its asteroids to keep."""

from castpath_cli.mission.section import Section


class SourceOptions(Section):
    strict: bool = False
