"""What every artefact has: a header, checksummed datasets, an atomic write, and a suspicious read."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from castpath_cli import __version__
from castpath_cli.mission.problem import DEFAULT_TOTAL
from castpath_cli.mission.settings import Settings
from castpath_cli.store.chunks import fill_packed
from castpath_cli.store.writing import write_hdf5
from castpath_cli.support.errors import InputError
from castpath_cli.support.inputs import opened
from castpath_cli.support.paths import relative_name

FORMAT_VERSION = 2
UNITS = "km, km/s and days unless a name says otherwise; heliocentric, ecliptic J2000; TDB, MJD2000"
CATALOGUE, SCORE_MATRIX, TOURS = "catalogue", "score-matrix", "tours"
_MAKERS = {CATALOGUE: "build-catalogue", SCORE_MATRIX: "compute-sm", TOURS: "run-exact or run-aco"}
_NOUNS = {CATALOGUE: "a catalogue", SCORE_MATRIX: "a score matrix", TOURS: "tours"}
_CHUNK_BYTES = 2**20
_DAMAGE = (OSError, LookupError, ValueError, TypeError, RuntimeError, OverflowError)


@dataclass(frozen=True)
class Origin:
    """A file that an artefact was made from, directly or not."""

    role: str  # an artefact's kind, "source", "download", "built-in", "physical", "route" or "values"
    name: str  # a path for a file; on disk, that path is relative to the artefact
    sha256: str

    @property
    def is_file(self) -> bool:
        return self.role not in ("download", "built-in")


@dataclass(frozen=True)
class Header:
    kind: str
    format_version: int
    castpath_version: str
    settings: Settings
    origins: tuple[Origin, ...]  # the direct input first
    sha256: str = ""  # of the artefact itself, if the reader asked


def write(
    path: Path, kind: str, settings: Settings, origins: Sequence[Origin], fill: Callable[[h5py.File], None]
) -> str:
    """Returns the file's digest."""
    folder = os.path.realpath(path.parent)
    listed = [
        {**vars(one), "name": relative_name(os.path.realpath(one.name), folder) if one.is_file else one.name}
        for one in origins
    ]

    def with_header(file: h5py.File) -> None:
        put_attributes(
            file,
            format="castpath",
            kind=kind,
            format_version=FORMAT_VERSION,
            castpath_version=__version__,
            units=UNITS,
            settings=settings.model_dump_json(),
            input_sha256=origins[0].sha256 if origins else "",
            origins=json.dumps(listed),
        )
        fill(file)

    return write_hdf5(path, with_header)


@contextmanager
def reading(
    path: Path, kinds: Sequence[str] = tuple(_MAKERS), digest: bool = False
) -> Iterator[tuple[h5py.File, Header]]:
    """Open an artefact of one of `kinds`. Whatever is wrong with it becomes an InputError.

    HDF5 is given a stream and never the name, so no lock on the file, here or elsewhere, can matter.
    """
    makers = _MAKERS[kinds[0]]
    if not path.is_file():
        cause = f"{path} is a folder, not an artefact" if path.is_dir() else f"{path} does not exist"
        raise InputError(f"{cause}. Check the name, or make it with castpath {makers}.")
    if not os.access(path, os.R_OK):
        raise InputError(f"{path} cannot be read. Check its permissions.")
    with opened(path) as source:
        try:
            with h5py.File(source.stream, "r") as file:
                header = _header(file, path, kinds)
                yield file, replace(header, sha256=source.sha256) if digest else header
        except _DAMAGE as error:
            raise InputError(f"{path} {_fault(str(error), makers)}.") from error


def _fault(reason: str, makers: str) -> str:
    if "signature not found" in reason:
        return f"is not HDF5, or its start is damaged. Give a file made by castpath {makers}"
    fault = "truncated" if "truncated" in reason else "damaged"
    return f"is {fault}. Copy it again, or rerun the stage that made it"


def require_replaceable(path: Path) -> None:
    """For a name that castpath chose: refuse to replace anything but an artefact, whole or damaged."""
    if path.is_file() and path.stat().st_size and not _is_ours(path):
        raise InputError(
            f"{path} is not one of castpath's artefacts, and would be replaced. Move it away, "
            "or write elsewhere."
        )


def _is_ours(path: Path) -> bool:
    """A file that HDF5 cannot open is known by the names of its first groups and datasets."""
    with opened(path) as source:
        start = source.stream.read(_CHUNK_BYTES)
        with suppress(*_DAMAGE), h5py.File(source.stream, "r") as file:
            return "format" in list(file.attrs) and str(attribute(file, "format")) == "castpath"
    return start.startswith(b"\x89HDF") and b"candidates" in start and b"mean_anomaly_deg" in start


def _header(file: h5py.File, path: Path, kinds: Sequence[str]) -> Header:
    if "format" not in list(file.attrs) or str(attribute(file, "format")) != "castpath":
        raise InputError(
            f"{path} is another program's HDF5 file. Give one made by castpath {_MAKERS[kinds[0]]}."
        )
    version, kind = int(attribute(file, "format_version")), attribute(file, "kind")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this castpath reads up to {FORMAT_VERSION}. "
            "Upgrade castpath to open it."
        )
    if kind not in kinds:
        raise InputError(
            f"{path} holds {_NOUNS[kind]}, and this command needs {_NOUNS[kinds[0]]}. "
            f"Give it a file made by castpath {_MAKERS[kinds[0]]}."
        )
    folder = os.path.realpath(path.parent)
    origins = [Origin(**one) for one in json.loads(attribute(file, "origins"))]
    origins = [replace(o, name=os.path.normpath(Path(folder, o.name))) if o.is_file else o for o in origins]
    tables = json.loads(attribute(file, "settings"))
    if version == 1:  # it knew one rule for branches, and could not tell the default budget from a chosen one
        tables["trajectory"]["branches"] = "greedy"
        if tables["tour"]["max_dv_km_s"] == DEFAULT_TOTAL:
            del tables["tour"]["max_dv_km_s"]
    settings = Settings.parse(tables, str(path))
    return Header(kind, version, attribute(file, "castpath_version"), settings, tuple(origins))


def put_attributes(node: h5py.HLObject, **values: Any) -> None:
    """Text is stored at fixed length, in the checksummed header. HDF5's heap of strings has no checksum."""
    for name, value in values.items():
        if value is not None:
            node.attrs[name] = _encoded([value]).reshape(()) if isinstance(value, str) else value


def attribute(node: h5py.HLObject, name: str) -> Any:
    value = node.attrs[name]
    if isinstance(value, bytes):
        return value.decode()
    return value.item() if isinstance(value, np.generic) else value


def put(group: h5py.Group, name: str, values: Any, units: str = "", compress: bool = True) -> None:
    """Store an array, or a list of text."""
    array = _encoded(values) if isinstance(values, list) else np.ascontiguousarray(values)
    options: dict[str, Any] = {}
    if array.size:
        long = int(np.argmax(array.shape))
        chunks = list(array.shape)
        chunks[long] = max(1, min(array.shape[long], array.shape[long] * _CHUNK_BYTES // array.nbytes))
        options = {"chunks": tuple(chunks), "fletcher32": True}
        if compress:
            options |= {"compression": "gzip", "compression_opts": 1, "shuffle": array.dtype.kind != "f"}
    if compress and array.dtype.kind == "f" and array.nbytes > _CHUNK_BYTES:
        dataset = group.create_dataset(name, array.shape, array.dtype, track_times=False, **options)
        fill_packed(dataset, array)
    else:
        dataset = group.create_dataset(name, data=array, track_times=False, **options)
    put_attributes(dataset, units=units or None, word_sum=None if compress else _word_sum(array))


def get(group: h5py.Group, name: str) -> Any:
    dataset = group[name]
    array = dataset[...]
    if "word_sum" in dataset.attrs and _word_sum(array) != dataset.attrs["word_sum"]:
        raise ValueError(f"{name} does not match its sum")
    if array.dtype.kind == "f" and array.size and np.isnan(array.max()) and name not in _MAY_BE_UNKNOWN:
        raise ValueError(f"{name} holds NaN")
    return [text.decode() for text in array.tolist()] if array.dtype.kind == "S" else array


_MAY_BE_UNKNOWN = (
    "h_mag",
    "diameter_km",
    "albedo",
    "uncertainty",
    "elements",
    "osculating",
    "detour_dates_mjd2000",
)


def _word_sum(array: np.ndarray) -> np.uint64:
    """Catches a chunk of an uncompressed dataset that was wiped with its checksum, as Fletcher-32 cannot."""
    return array.view(np.uint64).sum(dtype=np.uint64)


def _encoded(texts: Iterable[str]) -> np.ndarray:
    encoded = [text.encode(errors="replace") for text in texts]
    return np.array(encoded, h5py.string_dtype("utf-8", max([1, *map(len, encoded)])))
