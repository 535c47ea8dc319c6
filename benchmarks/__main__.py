"""python -m benchmarks [SOURCE] [--only GROUP ...]"""

import argparse
import logging
import sys
import tempfile
from pathlib import Path

from benchmarks import against, commands, formats, kernels, routes, searches, trail
from benchmarks.harness import Belts
from castpath_cli import api
from castpath_cli.support.threads import allowed_cpus

GROUPS = (
    *(formats.reading, commands.stages, commands.growth, commands.candidates, commands.geometry),
    *(commands.launches, commands.thesis, against.whole_belt, against.run, against.integration),
    *(kernels.kernels, kernels.threads, searches.ants, trail.trail, searches.choice, searches.dates),
    *(routes.cruise, routes.design, routes.design_large, routes.gtoc4),
)


def main() -> None:
    groups = {group.__name__: group for group in GROUPS}
    parser = argparse.ArgumentParser(description="Measure castpath. Run it while nothing else is running.")
    parser.add_argument(
        "source", nargs="?", help="a catalogue; default: a synthetic belt of the real one's size"
    )
    parser.add_argument(
        "--only", nargs="+", choices=groups, default=list(groups), metavar="GROUP", help=", ".join(groups)
    )
    parser.add_argument("--seeds", type=int, default=3, help="how many seeds each design is run with")
    given = parser.parse_args()
    logging.getLogger("castpath").setLevel(logging.ERROR)
    print(f"{given.source or 'Synthetic asteroids; give SOURCE for real ones'}, on {allowed_cpus()} CPUs")
    with tempfile.TemporaryDirectory() as folder:
        belts = Belts(given.source, Path(folder), given.seeds)
        for name in given.only:
            print(name, flush=True)
            groups[name](belts)


if __name__ == "__main__":
    try:
        main()
    except api.CastpathError as error:
        sys.exit(f"Error: {error}")
