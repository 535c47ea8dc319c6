"""Each stage from one artefact's content to the next: it turns the settings into its solver's arguments.

A solver is imported when it runs, so that the commands that only read artefacts start without Numba.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar, cast

from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.catalogue.population import Population
from castpath_cli.mission.problem import problem_of
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline.missions import Mission
from castpath_cli.scores.matrix import ScoreMatrix
from castpath_cli.search.stopping import Interrupted, StoppingRule
from castpath_cli.search.tours import Solution, Tours
from castpath_cli.store.artefacts import Content, catalogue_of
from castpath_cli.support.errors import InputError

T = TypeVar("T", bound=Content)


def with_settings(content: T, settings: Settings) -> T:
    catalogue = catalogue_of(content).with_settings(settings)
    if isinstance(content, ScoreMatrix):
        return cast(T, replace(content, candidates=catalogue))
    return cast(T, replace(content, catalogue=catalogue) if isinstance(content, Tours) else catalogue)


def build_catalogue(population: Population, mission: Mission) -> Catalogue:
    from castpath_cli.catalogue.screening import screen

    return screen(population, mission.settings, mission.route)


def compute_sm(catalogue: Catalogue) -> ScoreMatrix:
    from castpath_cli.scores.arcs import compute_arcs

    return ScoreMatrix(**vars(compute_arcs(catalogue)))


def clean_sm(matrix: ScoreMatrix) -> ScoreMatrix:
    from castpath_cli.scores.cleaning import clean

    limit = matrix.catalogue.settings.cleaning.max_leg_dv_km_s
    return replace(matrix, cleaned=clean(matrix, matrix.catalogue.problem, limit))


def run_aco(matrix: ScoreMatrix, listen: Callable[[], Interrupted] = StoppingRule.listen) -> Tours:
    from castpath_cli.search.colony.solve import solve_colony

    catalogue, never = matrix.catalogue, StoppingRule()
    aco = catalogue.settings.aco.with_defaults()
    stop = StoppingRule(aco.iterations or never.iterations, aco.time_limit_s or never.seconds, listen)
    return _tours(solve_colony(matrix, catalogue.problem, aco, stop), catalogue, aco=aco)


def run_exact(matrix: ScoreMatrix) -> Tours:
    catalogue, settings = matrix.catalogue, matrix.catalogue.settings
    wanted = settings.exact
    if wanted.value and wanted.max_similarity is not None:
        raise InputError("--value and --max-similarity ask for different lists of tours. Run one at a time.")
    from castpath_cli.search.exact.solve import solve_exact
    from castpath_cli.search.science import science_values

    science = science_values(catalogue, wanted.value) if wanted.value else None
    return _tours(solve_exact(matrix, catalogue.problem, wanted, settings.similarity, science), catalogue)


def design(
    population: Population, mission: Mission, listen: Callable[[], Interrupted] = StoppingRule.listen
) -> Tours:
    from castpath_cli.search.design.solve import design_tours

    settings, wanted, never = mission.settings, mission.settings.design, StoppingRule()
    stop = StoppingRule(wanted.rounds or never.iterations, wanted.time_limit_s or never.seconds, listen)
    found, solution = design_tours(
        population, settings.candidates, problem_of(settings), wanted, settings.similarity, stop
    )
    return _tours(solution, Catalogue(**vars(found), source=population.source, settings=settings))


def refine(tours: Tours) -> Tours:
    from castpath_cli.search.retiming.solve import refine_tours, widened

    catalogue, asked = tours.catalogue, tours.settings.refine
    wanted = widened(asked, catalogue.route, tours.stop_epochs(slice(asked.top)))
    stop, moved = (
        StoppingRule(seconds=wanted.time_limit_s),
        wanted.perturbed and catalogue.screening.dynamics == "kepler",
    )
    if moved:
        from castpath_cli.catalogue.reflown import under_the_planets

        catalogue = under_the_planets(catalogue)
    refined = refine_tours(catalogue, tours, catalogue.problem, wanted, stop, moved)
    return _tours(refined, catalogue, refine=wanted, candidates=catalogue.screening)


def _tours(solution: Solution, catalogue: Catalogue, **tables: object) -> Tours:
    """`tables` are the settings as the solver used them."""
    used = catalogue.with_settings(catalogue.settings.model_copy(update=tables))
    return Tours(catalogue=used, **vars(solution))
