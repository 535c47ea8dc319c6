import pytest

from tests.catalogue.reading.samples import HEADER, MJD2000, assert_all_read, table


def dated(epoch, heading="epoch"):
    return table(HEADER.replace("epoch", heading), lambda x: (x.id, epoch, *x.elements), ";")


@pytest.mark.parametrize(
    ("text", "heading", "options", "days", "reading"),
    [
        ("2461200.5", "epoch", {}, 0, "JD (by their size)"),
        ("61200", "epoch", {}, 0, "MJD (by their size)"),
        ("9656", "Epoch (MJD2000)", {}, 0, "MJD2000"),
        ("9656", "epoch", {"epoch_format": "mjd2000"}, 0, "MJD2000 (--epoch-format)"),
        ("46200", "mjd", {}, -15000, "MJD"),
        ("2026-06-09", "epoch", {}, 0, "calendar dates"),
        ("2026-06-09.25", "epoch_cal", {}, 0.25, "calendar dates"),
        ("2026-06-09T18:00:00Z", "date", {}, 0.75, "calendar dates"),
        ("2026-06-09T03:00:00-03:00", "epoch", {}, 0.25, "calendar dates"),
        ("2026-Jun-09 12:00 TDB", "epoch", {}, 0.5, "calendar dates"),
        ("20260609", "epoch", {}, 0, "calendar dates"),
        ("K2669", "epoch", {}, 0, "calendar dates"),
        ("9 June 2026", "epoch", {}, 0, "calendar dates"),
        ("Jun 9, 2026 6:00 PM", "epoch", {}, 0.75, "calendar dates"),
        ("19.06.2026", "epoch", {}, 10, "dates, day first"),
        ("6/19/2026", "epoch", {}, 10, "dates, month first"),
        ("09/06/2026", "epoch", {"epoch_format": "dmy"}, 0, "dates, day first (--epoch-format)"),
        ("06/09/2026", "epoch", {"epoch_format": "mdy"}, 0, "dates, month first (--epoch-format)"),
    ],
)
def test_the_reading_of_the_epoch_is_right_and_stated(read, text, heading, options, days, reading):
    population = read(dated(text, heading), **options)
    assert set(population.elements[:, 0]) == {MJD2000 + days}
    assert population.source.epoch_reading == reading


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("9656", {}, "an MJD2000 (2026-06-09)"),
        ("46182", {}, "spreadsheet's day number (2026-06-09)"),
        ("09/06/2026", {}, "day or the month first"),
        ("1780963200", {}, "is no JD"),
        ("soon", {}, "'soon'"),
        ("2461200.5", {"epoch_format": "mjd"}, "no time from 1900 to 2200"),
    ],
)
def test_an_ambiguous_or_impossible_epoch_names_the_option(refusal, text, options, cause):
    message = refusal(dated(text), **options)
    assert cause in message
    assert "--epoch-format" in message


@pytest.mark.parametrize("epoch", ["2026-06-09", 2461200.5, "MJD 61200", "mjd2000=9656"])
def test_a_table_without_epochs_takes_one_from_the_option(read, epoch):
    assert_all_read(read(table("id,a,e,i,om,w,ma", lambda x: (x.id, *x.elements)), epoch=epoch))


def test_a_missing_or_needless_epoch_is_refused(refusal):
    text = table("id,a,e,i,om,w,ma", lambda x: (x.id, *x.elements))
    assert "give the date with --epoch" in refusal(text)
    assert "--epoch 'June'" in refusal(text, epoch="June")
    assert "Leave out --epoch" in refusal(table(), epoch="2026-06-09")


@pytest.mark.parametrize("zero", [0, 2451544.5])
def test_perihelion_times_are_written_like_the_epochs_or_as_jds(read, zero):
    text = table("id,epoch,a,e,i,om,w,tp", lambda x: (x.id, MJD2000, *x.elements[:5], x.perihelion_jd - zero))
    assert_all_read(read(text, epoch_format="mjd2000"))
