import numpy as np
import pytest

from castpath_cli.astro.elements import osculating_elements
from castpath_cli.mission.settings import Trajectory
from castpath_cli.route.planning import plan_route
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


@pytest.mark.parametrize(
    ("swingbys", "cause"),
    [
        ([], "swingbys is empty"),
        ([{"planet": "earth", "after_days": 365.25}], "resonant return"),
        ([{"planet": "jupiter", "after_days": 300}], "escapes the Sun"),
        ([{"planet": "mars", "after_days": 3000}], "ends before its last swing-by"),
    ],
)
def test_impossible_trajectories_are_refused_with_their_cause(swingbys, cause):
    with pytest.raises(InputError, match=cause):
        plan_route(Trajectory.parse({"swingbys": swingbys}))
