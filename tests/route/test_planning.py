import re
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from castpath_cli.astro.constants import DAY, MU_SUN
from castpath_cli.astro.elements import osculating_elements
from castpath_cli.astro.lambert import branches
from castpath_cli.astro.vectors import as_vector
from castpath_cli.mission.trajectory import Trajectory
from castpath_cli.route import cautions
from castpath_cli.route.planning import plan_route
from castpath_cli.route.returns import TIE_KM_S
from castpath_cli.route.waypoints import Waypoint
from castpath_cli.support.errors import InputError
from tests.worlds import TWO_SWINGBYS


def test_the_default_is_castaways():
    launch, mars, _ = plan_route(Trajectory()).events
    incoming, outgoing = mars.incoming - mars.body_velocity, mars.outgoing - mars.body_velocity
    _, a, e, *_ = osculating_elements(np.append(mars.position, mars.outgoing)[None], np.zeros(1))[0]
    assert launch.impulse == pytest.approx(4.3215, abs=5e-5)
    assert np.linalg.norm([incoming, outgoing], axis=1) == pytest.approx(9.2027, abs=5e-5)
    assert np.degrees(np.arccos(incoming @ outgoing / (incoming @ incoming))) == pytest.approx(
        14.16, abs=5e-3
    )
    assert a * (1 + e) == pytest.approx(2.300, abs=5e-4)


def test_each_conic_ends_at_the_next_planet():
    route = plan_route(Trajectory.parse(TWO_SWINGBYS))
    for swingby in route.swingbys:
        end = route.states([swingby.epoch], "left")[0]
        assert end[:3] == pytest.approx(swingby.position, abs=0.01)
        assert end[3:] == pytest.approx(swingby.incoming, abs=1e-9)


def chain(*stops):
    return [
        {"planet": planet, "after_days": days} for planet, days in zip(stops[::2], stops[1::2], strict=True)
    ]


def planned(**trajectory):
    return plan_route(Trajectory.parse(trajectory))


@pytest.mark.parametrize(
    ("launch", "swingbys", "days", "c3", "defects", "arrival"),
    [
        ("2023-06-05", chain("venus", 175, "earth", 325, "earth", 730.4809), 1180, 11.181, 0.214, 5.557),
        (
            "1989-10-19",
            chain("venus", 114.25, "earth", 301.608, "earth", 730.774),
            1093.369,
            15.442,
            0.289,
            5.634,
        ),
    ],
    ids=["ASTRA", "Galileo"],
)
def test_published_routes_to_jupiter(launch, swingbys, days, c3, defects, arrival):
    route = planned(launch=launch, swingbys=swingbys, destination={"body": "Jupiter", "after_days": days})
    assert (route.launch.impulse**2, route.destination.speed) == pytest.approx((c3, arrival), abs=5e-4)
    assert sum(swingby.impulse for swingby in route.swingbys) == pytest.approx(defects, abs=TIE_KM_S)
    _, first, second = route.swingbys
    back = route.states([second.epoch], "left")[0]
    assert back == pytest.approx(np.append(first.position, first.outgoing), rel=1e-9)
    assert (second.revolutions, second.incoming.tolist()) == (1, first.outgoing.tolist())


def test_a_returns_direction_is_the_flattest_of_the_cheapest_that_a_dense_scan_finds():
    swingbys = chain("venus", 175, "earth", 325, "earth", 730.4809)
    route = planned(
        launch="2023-06-05", swingbys=swingbys, destination={"body": "jupiter", "after_days": 1180}
    )
    _, first, second = route.swingbys
    rng = np.random.default_rng(0)
    tried = first.outgoing + rng.normal(size=(400_000, 3)) * 10 ** rng.uniform(-2, 1, (400_000, 1))
    tried *= np.linalg.norm(first.outgoing) / np.linalg.norm(tried, axis=1)[:, None]
    points = [Waypoint(one.kind, one.body, "", one.epoch, one.body_state, 200) for one in (first, second)]
    costs = (
        points[0].costs(first.incoming[None], tried)[0] + points[1].costs(tried, second.outgoing[None])[:, 0]
    )

    def tilt(velocities):
        poles, own = np.cross(first.position, velocities), np.cross(first.position, first.body_velocity)
        return np.linalg.norm(np.cross(poles, own), axis=-1) / (poles @ own)

    assert first.impulse + second.impulse <= costs.min() + TIE_KM_S + 1e-6
    assert tilt(first.outgoing) <= tilt(tried[costs <= costs.min() + 0.9 * TIE_KM_S]).min() + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_the_chain_is_the_cheapest_of_every_combination_of_branches(seed):
    rng = np.random.default_rng(seed)
    swingbys = [{"planet": name, "after_days": rng.uniform(400, 900)} for name in ("venus", "earth", "mars")]
    route = planned(swingbys=swingbys, destination={"body": "venus", "after_days": 700, "rendezvous": True})
    choices = [
        branches(as_vector(a.position), as_vector(b.position), (b.epoch - a.epoch) * DAY, MU_SUN)[1]
        for a, b in pairwise(route.stops)
    ]

    def cost(arcs):
        incoming = [route.launch.incoming, *(arc[3:6] for arc in arcs)]
        outgoing = [*(arc[:3] for arc in arcs), route.destination.outgoing]
        stops = zip(route.stops, incoming, outgoing, strict=True)
        return sum(replace(stop, incoming=before, outgoing=after).impulse for stop, before, after in stops)

    assert sum(stop.impulse for stop in route.stops) == pytest.approx(min(map(cost, product(*choices))))


def test_only_the_greedy_rule_follows_earths_own_orbit_and_the_difference_is_told():
    trajectory = Trajectory.parse({"launch": "2032-11-23", "swingbys": chain("earth", 779, "mars", 532)})
    route = plan_route(trajectory)
    assert plan_route(trajectory.changed(branches="greedy")).launch.impulse < 0.1 < route.launch.impulse
    assert "rules for branches differ" in cautions.on_branches(route, trajectory, None)[0]
    assert cautions.on_branches(planned(), Trajectory(), None) == []


def test_a_direct_launch_coasts_from_earth_with_the_given_v_infinity():
    route = planned(launch_vinf_km_s=[-6, 0, 1], duration_years=3)
    assert (route.swingbys, route.end - route.start) == ((), pytest.approx(3 * 365.25))
    assert route.launch.outgoing - route.launch.body_velocity == pytest.approx([-6, 0, 1])


def test_a_wide_gap_is_refused_with_the_nearest_date_that_works():
    with pytest.raises(InputError, match="sphere of influence") as refusal:
        planned(swingbys=chain("earth", 366.0, "mars", 300))
    days = float(re.search(r"after_days = ([\d.]+),", str(refusal.value))[1])
    assert planned(swingbys=chain("earth", days, "mars", 300)).swingbys[0].revolutions == 1
    with pytest.raises(InputError, match="sphere of influence"):
        planned(swingbys=chain("earth", days + 0.02, "mars", 300))


@pytest.mark.parametrize(
    ("trajectory", "cause"),
    [
        ({"swingbys": []}, "swingbys is empty"),
        ({"swingbys": chain("earth", 365.25), "branches": "greedy"}, "cannot choose the resonant return"),
        ({"swingbys": chain("earth", 100)}, "follow its own orbit"),
        ({"swingbys": chain("jupiter", 300)}, "escapes the Sun"),
        ({"swingbys": chain("mars", 3000)}, "ends before its last swing-by"),
        ({"launch_vinf_km_s": [-20, 0, 0]}, "escapes the Sun"),
        ({"launch_vinf_km_s": [35, 0, 0]}, "runs backwards"),
        ({"launch_vinf_km_s": [1, 2]}, "three components"),
        ({"launch_vinf_km_s": [1, 2, 3], "swingbys": chain("mars", 800)}, "Remove one or the other"),
        ({"destination": {"body": "mars", "after_days": 300}, "duration_years": 7}, "has no duration_years"),
        ({"destination": {"body": "saturn", "after_days": 9000}}, "1800 to 2049"),
    ],
)
def test_impossible_trajectories_are_refused_with_their_cause(trajectory, cause):
    with pytest.raises(InputError, match=cause):
        planned(**trajectory)
