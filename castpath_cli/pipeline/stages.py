"""Each stage from artefact to artefact."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

from castpath_cli.astro.dates import to_mjd2000
from castpath_cli.catalogue.candidates import Catalogue
from castpath_cli.catalogue.population import Population
from castpath_cli.mission.config import BY_SIZE, applied
from castpath_cli.mission.settings import Settings
from castpath_cli.pipeline import names, steps
from castpath_cli.pipeline.missions import Mission
from castpath_cli.pipeline.steps import with_settings
from castpath_cli.scores.matrix import ScoreMatrix, require_room
from castpath_cli.search.tours import Tours
from castpath_cli.store.artefacts import KINDS, Content, catalogue_of, load, save
from castpath_cli.store.container import Origin, require_replaceable
from castpath_cli.support import assistant
from castpath_cli.support.files import check_output, sha256
from castpath_cli.support.interrupts import Interrupted, deferred
from castpath_cli.support.messages import counted, log

T = TypeVar("T", bound=Content)


@dataclass(frozen=True)
class Changes:
    """What a stage is told beyond what its input carries. Flags, by table and key, override the config."""

    config: Settings | None = None
    flags: Mapping[str, dict[str, Any]] = field(default_factory=dict)

    def on(self, carried: Settings) -> Settings:
        return (applied(self.config, carried) if self.config else carried).updated(**self.flags)


@dataclass(frozen=True)
class Input:
    """SOURCE, found on this machine. Without a path it is the built-in belt."""

    origin: Origin
    path: Path | None = None

    @classmethod
    def locate(cls, source: str | None, refresh: bool = False) -> "Input":
        if source is None:
            return cls(Origin("built-in", "built-in synthetic belt", ""))
        from castpath_cli.catalogue.reading.source import locate

        path = locate(source, refresh)
        given = Path(source).expanduser()
        role, name = ("source", str(given)) if path == given else ("download", source)
        return cls(Origin(role, name, sha256(path)), path)

    def read(
        self,
        mission: Mission,
        on_opened: Callable[[Any], None] = lambda sheet: None,
        on_split: Callable[[], None] = lambda: None,
    ) -> Population:
        settings = mission.settings
        if self.path is None:
            from castpath_cli.catalogue.synthetic import built_in

            return built_in(settings.catalogue)
        from castpath_cli.catalogue.reading.read import read_population

        label = self.path.name if self.origin.is_file else self.origin.name
        window = settings.design.launch_from
        return read_population(
            self.path,
            settings.catalogue,
            label,
            mission_epoch_mjd2000=to_mjd2000(window) if window else mission.start,
            warn_of_age=settings.candidates.dynamics == "kepler",
            on_opened=on_opened,
            on_split=on_split,
        )

    def origins_of(self, population: Population, settings: Settings) -> list[Origin]:
        """With the digests of the very bytes that it was read from."""
        digest = population.source.physical_sha256
        physical = [Origin("physical", str(path), digest) for path in physical_files(settings)]
        return [replace(self.origin, sha256=population.sha256), *physical]


@dataclass(frozen=True)
class Artefact(Generic[T]):
    """What a file held at the moment when it was read or written."""

    content: T
    origins: tuple[Origin, ...]  # the file itself first, then those that it was made from

    @classmethod
    def read(cls, kind: type[T], path: Path) -> "Artefact[T]":
        content, header = load(path, [KINDS[kind]], digest=True)
        return cls(cast(T, content), (Origin(header.kind, str(path), header.sha256), *header.origins))

    @classmethod
    def write(cls, content: T, path: Path, origins: Sequence[Origin]) -> "Artefact[T]":
        return cls(content, (Origin(KINDS[type(content)], str(path), save(content, path, origins)), *origins))

    @property
    def sha256(self) -> str:
        return self.origins[0].sha256


def open_as(kind: type[T], path: Path) -> T:
    return cast(T, load(path, [KINDS[kind]])[0])


def build_catalogue(source: Input, mission: Mission, output: Path) -> Artefact[Catalogue]:
    _check_output(output, input_files(source, mission))
    with ExitStack() as rest:
        population = source.read(mission, on_split=lambda: rest.enter_context(assistant.importing("numba")))
    origins = [*source.origins_of(population, mission.settings), *mission.origins]
    return Artefact.write(steps.build_catalogue(population, mission), output, origins)


def compute_sm(given: Path | Artefact[Catalogue], output: Path) -> Artefact[ScoreMatrix]:
    catalogue, origins = _open_input(Catalogue, given, output, Changes())
    require_room(catalogue.count, output)
    return Artefact.write(steps.compute_sm(catalogue), output, origins)


def clean_sm(given: Path | Artefact[ScoreMatrix], output: Path, changes: Changes) -> Artefact[ScoreMatrix]:
    matrix, origins = _open_input(ScoreMatrix, given, output, changes)
    require_room(matrix.count, output)
    return Artefact.write(steps.clean_sm(matrix), output, origins)


def run_aco(given: Path | Artefact[ScoreMatrix], output: Path, changes: Changes) -> Artefact[Tours]:
    matrix, origins = _open_input(ScoreMatrix, given, output, changes)
    check_output(names.interrupted(output), [Path(origins[0].name)])
    return save_colony(matrix, output, origins)


def save_colony(matrix: ScoreMatrix, output: Path, origins: Sequence[Origin]) -> Artefact[Tours]:
    return save_search(partial(steps.run_aco, matrix), output, origins)


def design(source: Input, mission: Mission, output: Path) -> Artefact[Tours]:
    for path in (output, names.interrupted(output)):
        _check_output(path, input_files(source, mission))
    population = source.read(mission)
    origins = source.origins_of(population, mission.settings)
    return save_search(partial(steps.design, population, mission), output, origins)


def save_search(
    search: Callable[[Callable[[], Callable[[], bool]]], Tours], output: Path, origins: Sequence[Origin]
) -> Artefact[Tours]:
    """Run a search and save its tours. After a signal, save them beside `output` and raise Interrupted."""
    require_replaceable(names.interrupted(output))
    with ExitStack() as until_saved:
        tours = search(lambda: until_saved.enter_context(deferred()))
        saved = Artefact.write(tours, names.interrupted(output) if tours.partial else output, origins)
        if tours.partial:
            raise Interrupted(
                f"Interrupted. What was found so far, {counted(len(tours), 'tour')}, is in "
                f"{names.interrupted(output)}; {output} was not touched."
            )
    return saved


def run_exact(given: Path | Artefact[ScoreMatrix], output: Path, changes: Changes) -> Artefact[Tours]:
    matrix, origins = _open_input(ScoreMatrix, given, output, changes)
    check_output(output, [Path(one.name) for one in value_table(matrix.catalogue.settings)])
    return save_exact(matrix, output, origins)


def save_exact(matrix: ScoreMatrix, output: Path, origins: Sequence[Origin]) -> Artefact[Tours]:
    tours = steps.run_exact(matrix)
    if tours.science and tours.science.sha256:
        table = Path(tours.settings.exact.value or "").expanduser()
        origins = [*origins, Origin("values", str(table), tours.science.sha256)]
    return Artefact.write(tours, output, origins)


def refine(given: Path | Artefact[Tours], output: Path, changes: Changes) -> Artefact[Tours]:
    tours, origins = _open_input(Tours, given, output, Changes())
    # The tours keep the limits that they were found under, whatever the config says.
    tours = with_settings(
        tours, tours.settings.model_copy(update={"refine": changes.on(tours.settings).refine})
    )
    if tours.partial:
        log.warning(f"{origins[0].name} is partial: its search was interrupted.")
    return Artefact.write(steps.refine(tours), output, origins)


def value_table(settings: Settings) -> list[Origin]:
    """The table of science values that the settings name, if any."""
    path = Path(settings.exact.value or "").expanduser()
    return (
        [Origin("values", str(path), sha256(path))]
        if settings.exact.value != BY_SIZE and path.is_file()
        else []
    )


def physical_files(settings: Settings) -> list[Path]:
    """The second table, of sizes, albedos and spectral types, if the settings name one."""
    return [Path(name).expanduser() for name in [settings.catalogue.physical] if name]


def physical_table(settings: Settings) -> list[Origin]:
    """As it is now. Its digest is remembered, for every task of a study asks for it."""
    found = ((path, path.stat()) for path in physical_files(settings) if path.is_file())
    return [
        Origin("physical", str(path), _digest(path, s.st_ino, s.st_size, s.st_ctime_ns)) for path, s in found
    ]


@lru_cache
def _digest(path: Path, *state: int) -> str:
    return sha256(path)


def input_files(source: Input, mission: Mission) -> list[Path]:
    routes = (Path(origin.name) for origin in mission.origins)
    return [*filter(None, [source.path]), *physical_files(mission.settings), *routes]


def _check_output(output: Path, inputs: Sequence[Path]) -> None:
    check_output(output, inputs)
    if output.parent == names.FOLDER and output.name in names.TABLES:  # a default, which nobody chose
        require_replaceable(output)


def _open_input(
    kind: type[T], given: Path | Artefact[T], output: Path, changes: Changes
) -> tuple[T, tuple[Origin, ...]]:
    """The input with its settings changed, and the origins of what is made from it."""
    _check_output(output, [given if isinstance(given, Path) else Path(given.origins[0].name)])
    if isinstance(given, Path):
        with assistant.importing("numba"):
            given = Artefact.read(kind, given)
    settings = changes.on(catalogue_of(given.content).settings)
    return with_settings(given.content, settings), given.origins
