"""Find candidates by what people type: a number, a name, or a designation, packed or not."""

import difflib

from castpath_cli.catalogue.candidates import Candidates
from castpath_cli.catalogue.designations import canonical
from castpath_cli.mission.problem import Problem
from castpath_cli.support.errors import InputError
from castpath_cli.support.text import unaccented


class Directory:
    def __init__(self, catalogue: Candidates) -> None:
        self._catalogue = catalogue
        candidates = range(1, catalogue.count + 1)
        labels = ["", *map(catalogue.label, candidates)]
        columns = (labels, catalogue.names, catalogue.designations, catalogue.ids)  # later ones win a clash
        self._known = {_key(column[k]): k for column in columns for k in candidates if column[k]}

    def find(self, text: str) -> int | None:
        return self._known.get(_key(text)) or self._known.get(_key(canonical(text)))

    def why_not(self, text: str) -> str:
        """Two sentences on an asteroid that `find` did not find."""
        goal = self._catalogue.route.destination
        if goal and _key(canonical(text)) in {_key(name) for name in (goal.body, goal.name, goal.label)}:
            return f"{text} is the destination, which every tour reaches. Leave it out of the constraints."
        close = difflib.get_close_matches(_key(canonical(text)), self._known, n=3, cutoff=0.75)
        labels = dict.fromkeys(self._catalogue.label(self._known[key]) for key in close)
        cure = (
            f"Did you mean {' or '.join(labels)}?"
            if labels
            else "List the candidates with castpath export, or raise moid_au."
        )
        within = self._catalogue.screening.moid_au
        return f"{text} is not a candidate: it is not in the source, or not met within {within:g} au. {cure}"


def constrained_candidates(catalogue: Candidates, problem: Problem) -> tuple[list[int], list[int]]:
    """The candidates to visit and to avoid."""
    limits, length = problem.constraints, problem.asteroids
    if not limits.visit and not limits.avoid:
        return [], []
    directory = Directory(catalogue)
    for text in limits.visit:
        if directory.find(text) is None:
            raise InputError(directory.why_not(text))
    visit, avoid = (
        {k for text in texts if (k := directory.find(text))} for texts in (limits.visit, limits.avoid)
    )
    if both := visit & avoid:
        raise InputError(f"{catalogue.label(min(both))} is both to visit and to avoid. Drop one of the two.")
    if len(visit) > length:
        raise InputError(
            f"A tour of {length} cannot visit {len(visit)} asteroids. Drop some, or raise --asteroids."
        )
    return sorted(visit), sorted(avoid)


def unknown_avoided(catalogue: Candidates, problem: Problem) -> list[str]:
    """A warning for each asteroid to avoid that no tour could meet anyway."""
    directory = Directory(catalogue)
    avoid = problem.constraints.avoid
    return [f"Nothing to avoid. {directory.why_not(text)}" for text in avoid if directory.find(text) is None]


def _key(text: str) -> str:
    return unaccented(text.casefold())
