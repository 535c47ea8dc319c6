"""Any input gives a sound result or a one-line InputError."""

import gzip
import math
import os
import random

import numpy as np
import pyarrow as pa
import pytest

from castpath_cli.catalogue.designations import BASE_62, parse_label
from castpath_cli.catalogue.reading.identities import parse_labels
from castpath_cli.catalogue.reading.numbers import is_empty, parse_number, to_numbers
from castpath_cli.catalogue.reading.values import read_values
from castpath_cli.support.errors import InputError
from tests.catalogue.reading.samples import ASTEROIDS, FORMATS, table
from tests.catalogue.reading.test_unpacking import PACKERS

ROUNDS = int(os.environ.get("CASTPATH_TEST_ROUNDS", 60))

PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t ,;|\"'#.-+eE019[]{}():=!\\\0\xff\xc3"),
    *(
        text.encode()
        for text in ("nan", "inf", "1e999", "1e-320", "null", "\\ud800", "\u0663", "\u00b2", "\ufeff")
    ),
    *(b"9" * 5000, b"2026-13-45", b"01/02/2026", b"~zzzz", b" (rad)", b"\n\n", b"epoch", b"tp"),
]
OPTIONS = [
    *[{}] * 12,
    *({"format": name} for name in sorted(set(FORMATS.values()))),
    *({"epoch_format": kind} for kind in ("jd", "mjd2000", "date", "mdy")),
    *(
        {"strict": True},
        {"angle_order": "node-peri"},
        {"max_h": 17},
        {"ids": "17,x"},
        {"epoch": "2026-06-09"},
    ),
    *({"columns": "id,epoch,a,e,i,node,peri,M"}, {"columns": "tp=epoch"}, {"columns": "q=a"}),
]


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4, 12])):
        at, kind = rng.randrange(len(data) + 1), rng.random()
        if kind < 0.6:
            data = data[:at] + rng.choice(PIECES) + data[at + rng.choice([0, 1, 8]) :]
        elif kind < 0.75:
            data = data.replace(data[at : at + rng.choice([1, 3])] or b",", rng.choice(PIECES)[:20])
        elif kind < 0.9:
            data = data[:at] + data[rng.randrange(len(data) + 1) :]
        else:
            data = rng.choice([data[:at], data[at:], rng.randbytes(at)])
    return data


def outcome(function, *args, **kwargs):
    try:
        return function(*args, **kwargs)
    except InputError as error:
        assert str(error).isprintable() and len(str(error)) < 1500, str(error)
        return None


def assert_sound(population):
    _, a, e, i = population.elements.T[:4]
    ids = population.details["id"].to_pylist()
    population.details.validate(full=True)
    assert np.isfinite(population.elements).all()
    assert ((a > 0) & (e >= 0) & (e < 1) & (i >= 0) & (i <= 180)).all()
    assert all(ids)
    assert len(set(ids)) == len(ids) == len(a) == population.source.asteroids > 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("write", FORMATS)
def test_damaged_catalogues(read, write):
    rng = random.Random(write.__name__)
    data = write().encode()
    results = [outcome(read, damaged(data, rng), 11000, **rng.choice(OPTIONS)) for _ in range(ROUNDS)]
    assert None in results
    assert any(results)
    for population in filter(None, results):
        assert_sound(population)


@pytest.mark.parametrize("packer", ["gzip", "xz", "bzip2", "zip"])
def test_a_damaged_archive_never_gives_other_numbers(read, packer):
    rng = random.Random(packer)
    pack = (lambda data: gzip.compress(data, mtime=0)) if packer == "gzip" else PACKERS[packer]
    packed, whole = pack(table().encode()), read(table())
    for _ in range(ROUNDS):
        population = outcome(read, damaged(packed, rng))
        assert population is None or np.array_equal(population.elements, whole.elements)


def test_damaged_values(save):
    rng = random.Random(1)
    data = b"id,value\n433,1.5\nVesta,2\n2005 TE170,30\n"
    results = [
        outcome(lambda path: read_values(path)[0], save(damaged(data, rng))) for _ in range(5 * ROUNDS)
    ]
    assert any(results)
    assert all(
        key and math.isfinite(value) for found in filter(None, results) for key, value in found.items()
    )


def test_whole_columns_of_labels_are_parsed_as_single_ones_are():
    rng = random.Random(2)
    seeds = [
        text for x in ASTEROIDS for text in (x.id, x.packed, x.full_name, f"({x.id})", x.id.replace(" ", ""))
    ]
    texts = []
    for _ in range(100 * ROUNDS):
        text = list(rng.choice([*seeds, "Van Aa", "(17) Van Aa", "SYN-17", "my_rock"]))
        for _ in range(rng.randrange(3)):
            text[rng.randrange(len(text))] = rng.choice(BASE_62 + "0123456789 ()-")
        texts.append(" ".join("".join(text).split()) or "1")
    columns = (part.to_pylist() for part in parse_labels(pa.array(texts)))
    assert list(zip(texts, zip(*columns, strict=True), strict=True)) == [(t, parse_label(t)) for t in texts]


@pytest.mark.parametrize("decimal", ".,")
def test_whole_columns_of_numbers_are_parsed_as_single_ones_are(decimal):
    rng = random.Random(3)
    texts = ["".join(rng.choices("0123456789..,,e- ", k=rng.randrange(8))) for _ in range(30 * ROUNDS)]
    values, unreadable = to_numbers(pa.array(texts), decimal)
    expected = [math.nan if is_empty(text) else parse_number(text, decimal) for text in texts]
    np.testing.assert_array_equal(values, np.array(expected, float))
    assert unreadable.tolist() == [value is None for value in expected]
