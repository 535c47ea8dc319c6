"""Artefacts as JSON and CSV."""

from castpath_cli.analysis.export.document import write_export

__all__ = ["write_export"]
