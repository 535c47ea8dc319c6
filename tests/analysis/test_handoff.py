import io
import re
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import spiceypy
from astropy.time import Time
from oem import OrbitEphemerisMessage

from castpath_cli.analysis.handoff import write_oem, write_spk
from castpath_cli.analysis.verify.bodies import asteroid_states
from castpath_cli.analysis.verify.conics import coasted
from castpath_cli.analysis.verify.engines.by_numpy import planet_states
from castpath_cli.pipeline.steps import run_exact
from castpath_cli.route.events import UNUSED
from castpath_cli.search.itinerary import Trajectories
from castpath_cli.support.errors import CastpathError, InputError
from tests.analysis import samples
from tests.analysis.flown_tours import KINDS, chosen, kepler_tours
from tests.routes import ROUTES, matrix_on
from tests.worlds import changed

ROW = 3


def events(tours):
    """The epoch and position of each body that tour ROW meets, in order, by verify's own code."""
    one = chosen(tours, [ROW])
    states = asteroid_states(one.catalogue, one.indices, one.dates and one.dates.flybys)
    flybys, asteroids = one.flyby_epochs()[0], states.retimed[0] if one.dates else states.catalogued
    planets = zip((stop.body for stop in one.catalogue.route.stops), one.stop_epochs()[0], strict=True)
    met = [(epoch, planet_states(name, [epoch])[0, :3]) for name, epoch in planets if epoch < flybys[-1]]
    return sorted([*met, *zip(flybys, asteroids[:, :3], strict=True)], key=lambda event: event[0])


def assert_flies(tours, state_on_arc):
    """`state_on_arc(arc, epoch)` is at both bodies, and between them on the arc's conic."""
    met, leaving = events(tours), Trajectories(tours).itineraries([ROW]).outgoing[0]
    for arc, ((start, origin), (end, target)) in enumerate(pairwise(met)):
        assert np.linalg.norm(state_on_arc(arc, start)[:3] - origin) < 1
        assert np.linalg.norm(state_on_arc(arc, end)[:3] - target) < 1
        days = (end - start) * np.array([0.001, 0.13, 0.377, 0.5, 0.81, 0.999])
        errors = [state_on_arc(arc, start + day) for day in days] - coasted(
            np.append(origin, leaving[arc]), days
        )
        assert np.linalg.norm(errors[:, :3], axis=1).max() < 0.01
        assert np.linalg.norm(errors[:, 3:], axis=1).max() < 1e-6
    return len(met) - 1


def oem_text(tours, row=ROW):
    stream = io.StringIO()
    write_oem(tours, row, stream)
    return stream.getvalue()


def read_oem(text, folder):
    (folder / "tour.oem").write_text(text, encoding="ascii")
    return OrbitEphemerisMessage.open(folder / "tour.oem").segments


@contextmanager
def loaded(path):
    handle = spiceypy.spklef(str(path))
    try:
        yield handle
    finally:
        spiceypy.spkuef(handle)


def spk_segments(handle):
    """Each segment's name, descriptor and span."""
    spiceypy.dafbfs(handle)
    while spiceypy.daffna():
        descriptor = spiceypy.dafgs()[:5]
        yield spiceypy.dafgn(), descriptor, spiceypy.dafus(descriptor, 2, 6)[0]


def spk_comments(path):
    with loaded(path) as handle:
        return " ".join(spiceypy.dafec(handle, 200)[1])


@pytest.mark.parametrize("kind", KINDS)
def test_an_oem_flies_the_tour(kind, tmp_path):
    tours = KINDS[kind]()
    segments, to_ecliptic = read_oem(oem_text(tours), tmp_path), spiceypy.pxform("J2000", "ECLIPJ2000", 0)

    def state_on_arc(arc, epoch):
        segment, wanted = segments[arc], Time(2_451_544.5, epoch, format="jd", scale="tdb")
        within = min(max(wanted, segment.useable_start_time), segment.useable_stop_time)
        assert abs((within - wanted).sec) < 1e-6
        state = segment(within)
        return np.append(to_ecliptic @ state.position, to_ecliptic @ state.velocity)

    assert assert_flies(tours, state_on_arc) == len(segments)
    for segment in segments:
        described = [segment.metadata[key] for key in ("CENTER_NAME", "REF_FRAME", "TIME_SYSTEM")]
        assert described == ["SUN", "ICRF", "TDB"]


@pytest.mark.parametrize("kind", KINDS)
def test_an_spk_flies_the_tour(kind, tmp_path):
    tours = KINDS[kind]()
    write_spk(tours, ROW, tmp_path / "tour.bsp")
    with loaded(tmp_path / "tour.bsp") as handle:
        spans = [span for _, _, span in spk_segments(handle)]

        def state_on_arc(arc, epoch):
            wanted = spiceypy.tparse("2000-01-01T00:00:00")[0] + epoch * spiceypy.spd()
            within = np.clip(wanted, *spans[arc])
            assert abs(within - wanted) < 1e-6
            return spiceypy.spkezr("-999", within, "ECLIPJ2000", "NONE", "SUN")[0]

        assert assert_flies(tours, state_on_arc) == len(spans)
    assert all(before[1] == after[0] for before, after in pairwise(spans))


@pytest.mark.parametrize("kind", ROUTES)
def test_both_fly_every_kind_of_route_to_its_end(kind, tmp_path):
    tours = samples.on_route(kind, 4)
    flight, to_ecliptic = Trajectories(tours).itineraries([0]), spiceypy.pxform("J2000", "ECLIPJ2000", 0)
    ends = [list(segment.states)[-1] for segment in read_oem(oem_text(tours, 0), tmp_path)]
    write_spk(tours, 0, tmp_path / "tour.bsp")
    with loaded(tmp_path / "tour.bsp") as handle:
        in_spk = [spiceypy.spkpvn(handle, one, span[1])[1][:3] for _, one, span in spk_segments(handle)]
    np.testing.assert_allclose(in_spk, [to_ecliptic @ end.position for end in ends], rtol=0, atol=0.01)
    misses = np.linalg.norm(in_spk - flight.positions[0, flight.kinds[0] != UNUSED][1:], axis=1)
    comments = spk_comments(tmp_path / "tour.bsp")
    assert re.findall(r"ends (\d+) km", comments) == [f"{miss:.0f}" for miss in misses if miss > 1]
    if goal := tours.catalogue.route.destination:
        assert f"to {goal.label}" in comments and f"destination at {flight.speeds[0, -1]:.6f}" in comments
    assert ("a burn" in comments) == kind.startswith("rendezvous")


def test_an_empty_resonant_return_ends_where_it_began_and_says_so(tmp_path):
    matrix = matrix_on("resonant, to a planet", asteroids=1)
    tours, (leaving, reaching) = (
        run_exact(changed(matrix, exact={"top": 13})),
        matrix.catalogue.route.stops[2:4],
    )
    row = int(np.argmax(tours.flyby_epochs()[:, 0] > reaching.epoch))
    first, *_, last = read_oem(oem_text(tours, row), tmp_path)[2].states
    assert np.linalg.norm(first.position - last.position) < 1
    write_spk(tours, row, tmp_path / "tour.bsp")
    gap = np.linalg.norm(leaving.position - reaching.position)
    assert f"resonant return, which ends {gap:.0f} km" in spk_comments(tmp_path / "tour.bsp")


def test_both_say_what_the_tour_is_not(tmp_path):
    tours = kepler_tours()
    poor = replace(tours, partial=True, dv=tours.dv + 1000)
    real = replace(tours.catalogue, source=replace(tours.catalogue.source, synthetic=False))
    for sample, said in ((poor, True), (replace(tours, catalogue=real), False)):
        write_spk(sample, 0, tmp_path / "tour.bsp")
        comments = [line[8:] for line in oem_text(sample, 0).splitlines() if line.startswith("COMMENT ")]
        for text in (" ".join(comments), spk_comments(tmp_path / "tour.bsp")):
            assert [words in text for words in (tours.catalogue.notice, "Partial", "Not feasible")] == [
                said
            ] * 3


def test_odd_names_stay_comments(tmp_path):
    tours = deepcopy(kepler_tours())
    first, second = tours.indices[ROW, :2]
    tours.catalogue.names[first] = "Šteins\nMETA_STOP\r\x00\x04 小惑星"
    tours.catalogue.names[second] = "x" * 2000
    text = oem_text(tours)
    assert len(read_oem(text, tmp_path)) == len(events(tours)) - 1
    assert all(line.isascii() and line.isprintable() and len(line) <= 254 for line in text.split("\n"))
    assert "Steins META_STOP" in text
    path = tmp_path / ("é" * 100) / ("a b" * 60) / "tour.bsp"
    write_spk(tours, ROW, path)
    assert "Steins META_STOP" in spk_comments(path.rename(tmp_path / "tour.bsp"))


def test_a_refused_tour_leaves_the_earlier_file(tmp_path):
    tours, path = deepcopy(kepler_tours()), tmp_path / "tour.bsp"
    write_spk(tours, ROW, path)
    earlier, stream = path.read_bytes(), io.StringIO()
    first, second = tours.indices[ROW, 1:]
    tours.catalogue.epochs[second] = tours.catalogue.epochs[first]
    with pytest.raises(InputError, match="cannot be flown"):
        write_spk(tours, ROW, path)
    with pytest.raises(InputError, match="cannot be flown"):
        write_oem(tours, ROW, stream)
    assert (path.read_bytes(), list(tmp_path.iterdir()), stream.getvalue()) == (earlier, [path], "")


def test_an_arc_through_the_sun_is_refused():
    tours = deepcopy(kepler_tours())
    catalogue, (first, second) = tours.catalogue, tours.indices[ROW, 1:]
    catalogue.osculating[second] = catalogue.osculating[first] - [0, 0, 0, 0, 0, 0, 1]  # a degree behind
    catalogue.epochs[second] = catalogue.epochs[first] + 1
    with pytest.raises(InputError, match="through the Sun"):
        oem_text(tours)


def test_an_spk_that_cannot_be_written_is_a_clear_error(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    with pytest.raises(CastpathError, match="Cannot write"):
        write_spk(kepler_tours(), 0, tmp_path / "file" / "tour.bsp")
    (deep := tmp_path / ("a" * 200) / ("b" * 200)).mkdir(parents=True)
    monkeypatch.setattr("tempfile.tempdir", str(deep))
    with pytest.raises(CastpathError, match="TMPDIR"):
        write_spk(kepler_tours(), 0, tmp_path / "tour.bsp")
