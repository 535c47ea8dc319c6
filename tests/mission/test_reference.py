import numpy as np
import pytest

from castpath_cli.astro.elements import osculating_elements
from castpath_cli.astro.kepler import coast
from castpath_cli.mission.reference import build_reference
from castpath_cli.mission.settings import Trajectory
from castpath_cli.support.errors import InputError
from tests.worlds import TWO_SWINGBYS


def test_the_default_is_castaways():
    reference = build_reference(Trajectory())
    incoming, outgoing = (
        v[1] - reference.planet_states[1, 3:] for v in (reference.incoming, reference.outgoing)
    )
    _, a, e, *_ = osculating_elements(reference.start(1)[None], reference.epochs[1:2])[0]
    assert reference.launch_dv == pytest.approx(4.3215, abs=5e-5)
    assert np.linalg.norm([incoming, outgoing], axis=1) == pytest.approx(9.2027, abs=5e-5)
    assert np.degrees(np.arccos(incoming @ outgoing / (incoming @ incoming))) == pytest.approx(
        14.16, abs=5e-3
    )
    assert a * (1 + e) == pytest.approx(2.300, abs=5e-4)


def test_each_conic_ends_at_the_next_planet():
    reference = build_reference(Trajectory.parse(TWO_SWINGBYS))
    for conic in (0, 1):
        end = coast(reference.start(conic), np.diff(reference.epochs)[conic : conic + 1])[0]
        assert end[:3] == pytest.approx(reference.planet_states[conic + 1, :3], abs=0.01)
        assert end[3:] == pytest.approx(reference.incoming[conic + 1], abs=1e-9)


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
        build_reference(Trajectory.parse({"swingbys": swingbys}))
