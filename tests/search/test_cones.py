import numpy as np
import pytest

from castpath_cli.search.cones import envelope, gather, workspace


@pytest.mark.parametrize("case", ["plain", "far from zero", "wide", "near ties", "twins"])
def test_the_envelope_is_the_least_over_every_source_to_the_last_digits(case):
    rng = np.random.default_rng(0)
    sources, targets, costs = rng.normal(0, 1, (3, 700)), rng.normal(0, 1, (3, 500)), 4 + rng.random(700)
    if case == "far from zero":
        sources, targets, costs = sources + 1e6, targets + 1e6, costs + 1e7
    elif case == "wide":
        sources, targets = sources * 10 ** rng.uniform(-3, 8, 700), targets * 10 ** rng.uniform(-3, 8, 500)
    elif case in ("near ties", "twins"):  # closer than single precision can tell apart
        sources[:, 350:], costs[350:] = (
            sources[:, :350] + rng.normal(0, 1e-8 * (case != "twins"), (3, 350)),
            costs[:350],
        )
    costs[::7] = np.inf
    work, least = workspace(700), np.empty(500)
    envelope(work, gather(sources, 0, costs, work, 0), *targets, least)
    expected = (costs[:, None] + np.linalg.norm(sources[:, :, None] - targets[:, None], axis=0)).min(axis=0)
    assert least == pytest.approx(expected, rel=1e-14, abs=0)
