"""castpath designs multi-asteroid fly-by tours. The public Python API is `castpath_cli.api`."""

__version__ = "0.2.0"
