import numpy as np
import pytest

from castpath_cli.search.cones import PLACE, envelope, gather, limited_envelope, workspace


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
    assert expected == pytest.approx(costs_of_winners(work, costs, sources, targets), rel=1e-14, abs=0)


def costs_of_winners(work, costs, sources, targets):
    winners = work.sources[PLACE, work.winners[: targets.shape[1]]].astype(int)
    return costs[winners] + np.linalg.norm(sources[:, winners] - targets, axis=0)


@pytest.mark.parametrize("limit", [0.05, 0.3, 1.0, 3.0, "on the edge"])
def test_under_a_limit_it_is_the_least_over_the_legal_moves(limit):
    rng = np.random.default_rng(1)
    sources, targets, costs = rng.normal(0, 1, (3, 400)), rng.normal(0, 1, (3, 300)), 4 + 2 * rng.random(400)
    own, theirs, ceiling = 0.1 * rng.random(400), 0.1 * rng.random(300), 5.5
    if limit == "on the edge":  # each target is legal from one source, or not, by less than a float32 shows
        limit, directions = 0.3, targets / np.linalg.norm(targets, axis=0)
        targets = sources[:, :300] + directions * (limit - own[:300] - theirs + rng.normal(0, 1e-9, 300))
    work, least = workspace(400), np.empty(300)
    work.fixed_costs[:400] = own
    limited_envelope(work, gather(sources, 0, costs, work, 0), *targets, theirs, limit, ceiling, least)
    distances = np.linalg.norm(sources[:, :, None] - targets[:, None], axis=0)
    expected = np.where(distances + own[:, None] + theirs < limit, costs[:, None] + distances, np.inf).min(0)
    assert np.minimum(least, ceiling) == pytest.approx(np.minimum(expected, ceiling), rel=1e-14, abs=0)
    found = np.isfinite(least)
    assert least[found] == pytest.approx(costs_of_winners(work, costs, sources, targets)[found], rel=1e-14)
