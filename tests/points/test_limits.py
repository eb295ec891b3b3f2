"""Files past the limits are refused, and those within them are read in bounded memory."""

import tracemalloc
import zipfile

import openpyxl
import pytest

from icetables.points.lines import MAX_COLUMNS, MAX_LINE

K = "eval ice_thermal_conductivity:klinger1980"


@pytest.fixture
def traced(cli, tmp_path):
    """Run on a file; give the outcome, and the most memory that was held."""

    def run(path):
        cli(*K.split(), "temperature=200")  # Imports are not counted.
        tracemalloc.start()
        try:
            done = cli(*K.split(), "--points", path, "-o", tmp_path / "out.csv")
            return done, tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    return run


@pytest.mark.parametrize("separator", [",", " "])
def test_the_limit_on_columns(points, separator):
    def table(width):
        return f"temperature{f'{separator}a' * (width - 1)}\n200{f'{separator}1' * (width - 1)}"

    assert points(table(MAX_COLUMNS), K).results == [2.835]
    assert "line 1 has more columns than the limit" in points(table(MAX_COLUMNS + 1), K).stderr


def test_a_cell_may_fill_a_line(points):
    assert points(f"a,temperature\n{'x' * (MAX_LINE - 4)},200\n", K).results == [2.835]


@pytest.mark.parametrize(
    ("start", "repeated", "cause"),
    [
        ("temperature\n200\n", "1" * 1000, "line 3 is longer than the limit"),
        ("", "é" * 1000, "line 1 is longer than the limit"),
        ('a,temperature\na,200\n"open', "x" * 999 + "\n", "line 3: a quotation mark"),
    ],
    ids=["a row", "a header", "a quotation"],
)
def test_a_long_line_is_refused_without_being_held(traced, tmp_path, start, repeated, cause):
    (tmp_path / "a").write_text(start + repeated * 40_000, encoding="utf-8")
    done, held = traced(tmp_path / "a")
    assert cause in done.stderr
    assert held < 20e6


@pytest.mark.parametrize(("rows", "length"), [(15_000, 1), (400, 30_000)])
def test_rows_stream_in_bounded_memory(traced, tmp_path, monkeypatch, rows, length):
    monkeypatch.setattr("icetables.points.stream.BATCH_CELLS", 1000)
    monkeypatch.setattr("icetables.points.header._HEAD_CELLS", 1000)
    (tmp_path / "a").write_text("a,temperature\n" + f"{'x' * length},200\n" * rows)
    done, held = traced(tmp_path / "a")
    assert done.returncode == 0
    assert held < 4e6
    assert (tmp_path / "out.csv").read_text().count(",2.835\n") == rows


def test_a_workbook_row_past_the_limit_is_refused(cli, tmp_path):
    openpyxl.Workbook().save(tmp_path / "empty.xlsx")
    row = b"<sheetData><row>" + b"<c><v>1</v></c>" * 400_000 + b"</row>"
    with (
        zipfile.ZipFile(tmp_path / "empty.xlsx") as empty,
        zipfile.ZipFile(tmp_path / "wide.xlsx", "w") as wide,
    ):
        for name in empty.namelist():
            xml = empty.read(name).replace(b"<sheetData/>", b"<sheetData></sheetData>")
            wide.writestr(name, xml.replace(b"<sheetData>", row))
    assert "past the limit" in cli(*K.split(), "--points", tmp_path / "wide.xlsx").stderr
