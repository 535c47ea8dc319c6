"""Reading the large belt in each of the formats that a whole catalogue comes in."""

from benchmarks.harness import Belts, show
from benchmarks.reading import write_csv, write_mpcorb, write_parquet

_READ = """
import pathlib, sys
from castpath_cli.catalogue.reading.read import SourceOptions, read_population
assert len(read_population(pathlib.Path(sys.argv[1]), SourceOptions())) == int(sys.argv[2])
"""
_FILES = {
    "Parquet": ("belt.parquet", write_parquet),
    "CSV": ("belt.csv", write_csv),
    "gzipped CSV": ("belt.csv.gz", write_csv),
    "MPCORB": ("belt.dat", write_mpcorb),
    "gzipped MPCORB": ("belt.dat.gz", write_mpcorb),
}


def reading(belts: Belts) -> None:
    """Each time is of a whole process, with its imports and the file's digest, and is the least of three."""
    for kind, (name, write) in _FILES.items():
        write(belts.large, path := belts.folder / name)
        best = min(belts.python("-c", _READ, path, len(belts.large)) for _ in range(3))
        show(f"{len(belts.large):,} rows of {kind}", "{:.2f} s, {:.2f} GB".format(*best))
        path.unlink()
