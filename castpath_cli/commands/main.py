"""The castpath command. Commands import the pipeline only when they run, so that --help is quick."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from castpath_cli import __version__
from castpath_cli.analysis.names import plain
from castpath_cli.commands import design, info, options, project, results, solvers, stages, study
from castpath_cli.commands.examples import epilogue
from castpath_cli.support.address_space import reserve_little, shortage
from castpath_cli.support.errors import CastpathError

app = typer.Typer(
    help="Design tours that fly past many main-belt asteroids.",
    epilog="To try it on a built-in belt:\n  [bold]castpath run[/]\n\n"
    "For a command's options and examples:\n  [bold]castpath run-exact --help[/]",
    rich_markup_mode="rich",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for panel, commands in {
    "Start here": (project.init, project.run, design.design),
    "The stages of run, one at a time": (
        stages.build_catalogue,
        stages.compute_sm,
        stages.clean_sm,
        solvers.run_aco,
        solvers.run_exact,
    ),
    "Work with the tours": (solvers.refine, results.analyse, results.verify, results.export, info.info),
    "Many missions at once": (study.study,),
}.items():
    for command in commands:
        name = command.__name__.replace("_", "-")
        app.command(name, rich_help_panel=panel, epilog=epilogue(name))(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"castpath {__version__}")
        raise typer.Exit


@app.callback()
def _start(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
    threads: options.Threads = None,
) -> None:
    from castpath_cli.commands.console import show_messages

    show_messages()


def main() -> None:
    from castpath_cli.commands.streams import protect_streams
    from castpath_cli.support import assistant
    from castpath_cli.support.helper import own_process
    from castpath_cli.support.interrupts import handle_signals

    # Importing Numba makes a great many objects that never die. Collecting them is a fifth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    handle_signals()
    protect_streams()
    own_process()
    assistant.allow()
    reserve_little()
    try:
        try:
            app(prog_name="castpath")
        finally:
            sys.stdout.flush()  # here, so that a full disk gets its line
    except Exception as error:
        if lack := shortage(error):
            _fail(lack, 1)
        if isinstance(error, CastpathError):
            _fail(str(error), error.exit_status)
        if isinstance(error, OSError):
            where = error.filename or "Output failed"
            _fail(f"{where}: {error.strerror or error}. Check the path and the disk.", 1)
        raise


def _fail(message: str, status: int) -> None:
    print(plain(message) if status > 128 else f"Error: {plain(message)}", file=sys.stderr)
    sys.exit(status)
