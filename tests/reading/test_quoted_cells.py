"""A quoted cell of several lines is read, and two stray quotes lose no line. Synthetic data."""

import pytest

from redfac.errors import CaseError
from redfac.reading.sheets.number_columns import number_columns
from redfac.reading.sheets.spreadsheet import open_sheet

PROSE = [
    "Main St\nnorth",
    "Main St, built\n1962",
    "12\nMain St, north",
    "wet, slow\nold, low, bent",
]


def _sheet(tmp_path, text):
    path = tmp_path / "sheet.csv"
    path.write_text(text)
    return open_sheet(str(path), lambda heads: heads.count("n"), "n")


@pytest.mark.parametrize("name", PROSE)
def test_a_name_of_two_lines_is_one_cell(tmp_path, name):
    rows = _sheet(tmp_path, f'name,n\n"{name}",2\nB,3\n').rows()
    assert list(rows) == [(2, [name, "2"]), (4, ["B", "3"])]


@pytest.mark.parametrize("note", PROSE)
def test_a_note_of_two_lines_spoils_no_record(tmp_path, note):
    sheet = _sheet(tmp_path, f'n,note,w\n1,"{note}",2\n3,dry,4\n')
    blocks = list(number_columns(sheet, {0: 9, 2: 9}))
    assert [row for each in blocks for row in each.values.tolist() if row[0] > 0] == [
        [1, 2],
        [3, 4],
    ]


@pytest.mark.parametrize(
    "text",
    [
        'name,n\n"A,2\nB",3\n',
        'name,n\n"A, 2\nB", 3\n',
        'n,name\n2, "A\n3, B"\n',
        'name, n\n"A, two\nB, two\nC", two\n',
    ],
)
def test_two_stray_quotes_are_refused(tmp_path, text):
    with pytest.raises(CaseError, match="line 2: a quote is not closed"):
        list(_sheet(tmp_path, text).rows())
