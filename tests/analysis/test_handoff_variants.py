"""The OEM for GMAT, and the SPK in J2000."""

import re

import numpy as np
import pytest
import spiceypy
from anise import Almanac
from anise.astro import Frame
from anise.time import Epoch
from astropy.time import Time
from astropy.utils import iers

from castpath_cli import api
from castpath_cli.analysis.handoff.clocks import utc_dates
from castpath_cli.astro.constants import DAY, JD_OF_MJD2000
from castpath_cli.commands.results import export
from castpath_cli.pipeline.export import export_to
from castpath_cli.route.route import Route
from castpath_cli.support.errors import InputError
from tests.analysis.flown_tours import kepler_tours
from tests.analysis.test_cruises import cruise_tours, read
from tests.analysis.test_handoff import ROW, assert_flies, events


@pytest.fixture(autouse=True)
def _offline():
    with iers.conf.set_temp("auto_download", False), iers.conf.set_temp("auto_max_age", None):
        yield


def test_anise_flies_the_tour(tmp_path):
    tours, path = kepler_tours(), tmp_path / "tour.bsp"
    export_to(tours, path, "spk-j2000", rank=ROW + 1)
    almanac, turn, met = Almanac(str(path)), spiceypy.sxform("J2000", "ECLIPJ2000", 0), events(tours)

    def state_on_arc(arc, epoch):
        within = np.clip(epoch, met[arc][0] + 1e-9, met[arc + 1][0] - 1e-9)
        at = Epoch.init_from_et_seconds((within - 0.5) * DAY)
        return turn @ almanac.translate(Frame(-999, 1), Frame(10, 1), at).cartesian_pos_vel()

    assert assert_flies(tours, state_on_arc) > 1


@pytest.mark.filterwarnings("ignore:.*dubious year")
def test_the_oem_for_gmat_has_its_form_and_the_same_states_at_the_same_instants(tmp_path):
    for format in ("oem", "oem-gmat"):
        export_to(kepler_tours(), tmp_path / format, format)
    plain, gmat = ((tmp_path / format).read_text() for format in ("oem", "oem-gmat"))
    assert gmat.startswith("CCSDS_OEM_VERS = 1.0\n") and "No leap second is assumed" in gmat
    blocks = re.findall(r"META_START\n(.*?)META_STOP\nCOMMENT ", gmat, re.DOTALL)
    assert len(blocks) == plain.count("META_START")
    for block in blocks:
        assert "COMMENT" not in block
        assert "CENTER_NAME = SUN\nREF_FRAME = EME2000\nTIME_SYSTEM = UTC\n" in block
    tdb, utc = (np.array(re.findall(r"^(\d\S+) (.*)", text, re.MULTILINE)) for text in (plain, gmat))
    assert (tdb[:, 1] == utc[:, 1]).all()
    assert abs((Time(utc[:, 0], scale="utc").tdb - Time(tdb[:, 0], scale="tdb")).sec).max() < 1e-6


def test_utc_through_a_leap_second_and_before_1972():
    dates = ["2016-12-31T23:59:59.500000", "2016-12-31T23:59:60.500000", "2017-01-01T00:00:00.500000"]
    seconds = (Time(dates, scale="utc").tdb - Time(JD_OF_MJD2000, format="jd", scale="tdb")).sec
    written = Time(utc_dates(np.rint(seconds * 1e6).astype(np.int64)), scale="utc")
    assert abs((written - Time(dates, scale="utc")).sec).max() < 1.5e-6  # each way rounds to a microsecond
    with pytest.raises(InputError, match="before 1972"):
        utc_dates(np.array([-11_000 * 86_400_000_000]))


@pytest.mark.parametrize("tours", [kepler_tours, lambda: cruise_tours(True)], ids=["planned", "cruise"])
@pytest.mark.parametrize("format", ["oem-gmat", "spk-j2000"])
def test_each_reads_back_as_the_route_of_its_plain_form(tours, format, tmp_path):
    routes = []
    for name in (format, format[:3]):
        export_to(tours(), tmp_path / name, name)
        routes.append(Route((), read(tmp_path / name).segments))
    epochs = np.linspace(routes[1].segments[0].start, routes[1].segments[-1].end, 50)[1:-1]
    errors = routes[0].states(epochs) - routes[1].states(epochs)
    assert (np.linalg.norm(errors.reshape(-1, 2, 3), axis=2) < [0.01, 1e-6]).all()


@pytest.mark.parametrize("format", ["spk", "spk-j2000"])
def test_only_the_ecliptic_spk_names_the_other(format, tmp_path, monkeypatch):
    said = []
    monkeypatch.setattr("castpath_cli.support.messages.log.info", said.append)
    api.save(kepler_tours(), tmp_path / "tours.h5")
    export(tmp_path / "tours.h5", format, tmp_path / "tour.bsp")
    assert sum("--format spk-j2000" in line for line in said) == (format == "spk")
