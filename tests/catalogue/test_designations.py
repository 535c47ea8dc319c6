import pytest

from castpath_cli.catalogue.designations import canonical, parse_label, unpack


@pytest.mark.parametrize(
    ("packed", "readable"),
    [
        ("00433", "433"),
        ("A0345", "100345"),
        ("a0017", "360017"),
        ("~0000", "620000"),
        ("~000z", "620061"),
        ("~zzzz", "15396335"),
        ("J95X00A", "1995 XA"),
        ("K05TH0E", "2005 TE170"),
        ("K07Tf8A", "2007 TA418"),
        ("I99C00A", "A899 CA"),
        ("_FB000n", "2015 BZ621"),
        ("_OA0000", "2024 AA620"),
        ("PLS2040", "2040 P-L"),
        ("T3S3141", "3141 T-3"),
        (" Eros ", "Eros"),
    ],
)
def test_unpack(packed, readable):
    assert unpack(packed) == canonical(packed) == readable


@pytest.mark.parametrize(
    ("typed", "label"),
    [
        ("(433)", ("433", None, None)),
        ("433.0", ("433", None, None)),
        ("100,345", ("100345", None, None)),
        ("(433) Eros", ("433", "Eros", None)),
        ("   433 Eros (A898 PA)", ("433", "Eros", "A898 PA")),
        ("164294 (2004 XZ130)", ("164294", None, "2004 XZ130")),
        ("(4596) 1981 QB", ("4596", None, "1981 QB")),
        ("2001 Einstein", ("2001", "Einstein", None)),
        ("85 Io", ("85", "Io", None)),
        ("2005te170", ("2005 TE170", None, "2005 TE170")),
        ("(2023 WK3)", ("2023 WK3", None, "2023 WK3")),
        ("1899 CA", ("A899 CA", None, "A899 CA")),
        ("2040p-l", ("2040 P-L", None, "2040 P-L")),
        ("van  Gogh", ("van Gogh", "van Gogh", None)),
        ("67P/Churyumov", ("67P/Churyumov", "67P/Churyumov", None)),
    ],
)
def test_labels_as_people_type_them(typed, label):
    assert parse_label(typed) == label
    assert canonical(typed) == canonical(label[0]) == label[0]
