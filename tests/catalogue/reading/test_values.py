import gzip

import pytest

from castpath_cli.catalogue.reading.values import read_values
from castpath_cli.support.errors import InputError

ROWS = "433,1250.5\nŠteins,3\n2005 TE170,0.25\n"
CLEAN = f"id,value\n{ROWS}"


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        ROWS,
        f"Kleinplanet,Wert\n{ROWS}",
        f"Our priorities, 2031\n\nName , Science value\n,(points)\n{ROWS},\n# ends\nTotal,1253.75\n",
        CLEAN + "(433) Eros,1250.5\n",
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
        CLEAN.replace(",", "  "),
        ROWS.replace(",", " "),
        ROWS.replace(",", "\t"),
        'score,why,asteroid\n"1,250.5",large,433\n3,,Šteins\n.25,"near, small",2005 TE170\n',
        gzip.compress(CLEAN.encode()),
    ],
    ids=range(13),
)
def test_values_as_people_save_them(save, content):
    assert read_values(save(content))[0] == {"433": 1250.5, "Šteins": 3, "2005 TE170": 0.25}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN + "4,high\n", "line 5: the value 'high'"),
        (CLEAN + "4,inf\n", "not a finite number"),
        (CLEAN + "4,1,5\n", "line 5 has 3 cells"),
        (CLEAN + ",2\n", "names no asteroid"),
        (CLEAN + "K05TH0E,2\n", "another value on line 4"),
        ("id\tvalue\n4\t1,250\n", "thousands or decimals"),
        ("id,value\n", "no values"),
        ("433\n4\n", "names no asteroid"),
        ("", "not a table"),
    ],
)
def test_a_bad_table_of_values_is_an_error(save, text, cause):
    with pytest.raises(InputError, match=cause):
        read_values(save(text))
