"""What the assistant does while the first stages run, so that the later ones need not wait for it."""

from contextlib import AbstractContextManager
from functools import cache, partial

from castpath_cli.mission.settings import Settings
from castpath_cli.support import assistant


@cache
def get_ready_to_draw() -> None:
    assistant.prepare(_load_matplotlib)


def beside_the_ants() -> AbstractContextManager[None]:
    """The assistant compiles them last. Until it has, compile what the report needs.

    The ants spend their time in kernels, so the report's libraries can be imported while they run.
    """
    if assistant.is_compiling():
        from castpath_cli.pipeline.rehearsal import rehearse_flight

        rehearse_flight()
        assistant.finish_compiling()
    backends = (f"matplotlib.backends.backend_{name}" for name in ("agg", "svg", "pdf"))
    return assistant.importing("matplotlib.figure", *backends, "fontTools.subset", "jinja2")


def compile_later_stages(settings: Settings) -> None:
    assistant.if_compiling(partial(_rehearse, settings))


def _load_matplotlib() -> None:
    from castpath_cli.analysis.figures import style

    with style.styled():
        figure = style.new_figure(1.0)
        figure.subplots()
    style.rendered(style.Plot(figure, "", ""), style.FORMATS)


def _rehearse(settings: Settings) -> None:
    from castpath_cli.pipeline.rehearsal import rehearse_solvers

    rehearse_solvers(settings.aco)
