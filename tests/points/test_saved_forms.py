"""Files of points, through `icetables eval` on a model that shows what it was given."""

import csv
import io
import os
import shlex
import sys
import threading

import openpyxl
import pytest

import icetables
from icetables.points import stream

CLEAN = """\
site,depth (m),Temperature (°C),Salinity (‰),Density (g/cm3)
Ny-Ålesund,0.1,-12.5,6.5,0.905
Kongsfjorden,0.6,-4.25,3,0.92
"""
EXPECTED = [260.65 * 905 * 1.0065, 268.9 * 920 * 1.003]
ONE = "temperature=1 salinity=0"  # With these, the result is the density.


@pytest.fixture(autouse=True)
def _probe():
    @icetables.model("probe:product", source="test", units="1", material="other")
    def product(temperature, salinity, density, pressure):
        return temperature * density * (1 + salinity) * pressure / 101325


@pytest.fixture
def run(cli, tmp_path):
    def run(content, options=""):
        path = tmp_path / "points"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("eval", "probe", "--points", path, *shlex.split(options))

    return run


def rows(result):
    assert result.returncode == 0, result.stderr
    return list(csv.reader(io.StringIO(result.stdout)))


def values(result):
    return pytest.approx([float(row[-1]) for row in rows(result)[1:]], 1e-9)


def refusal(result):
    assert (result.returncode, result.stdout) == (1, "")
    return result.stderr


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for row in cells:
            sheet.append(row)
    return book


SAME_OUTPUT = {
    "mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "semicolons": CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", "|"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "spaces": CLEAN.replace(",", " , "),
    "quotes": "".join('"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()),
    "title": '"Big" cores: temperature, density\n# Made: 2020-01-01\ndensity,weighed\n\n' + CLEAN,
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "empty rows": CLEAN.replace("\n", "\n\n  \n,,,,\n"),
    "comments": f"```csv\n{CLEAN}# The end, at last\n```\n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "units repeated below": CLEAN.replace("\n", "\n,m,-,-,-\n", 1),
    "end-of-file mark": CLEAN + "\x1a",
}
SAME_RESULT = {
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "capitals": CLEAN.upper(),
    "true minus": CLEAN.replace(",-", ",−"),
    "full width": CLEAN.replace("(", "（").replace(")", "）").replace("12.5", "１２．５"),
    "units in cells": CLEAN.replace("-12.5", "-12.5 °C"),
    "suffixes": "a,b,temperature_C,salinity_g_kg,density_g_cm3\n" + CLEAN.partition("\n")[2],
    "no brackets": "a,b,temperature in °C,salinity ppt,density/g cm-3\n" + CLEAN.partition("\n")[2],
    "after commas": "temperature, °C;salinity, psu;density, kg/m3\n-12,5;6,5;905\n-4,25;3;920",
    "units row": "temperature,salinity,density\ndegree_C,1e-3,[kg m-3]\n-12.5,6.5,905\n-4.25,3,920",
    "SI, as numpy saves it": "# temperature,salinity,density\n260.65,6.5e-3,905\n268.9,3E-3,920.",
}


def test_rows_come_back_unchanged_with_their_results(run):
    result = run(CLEAN)
    assert [",".join(row[:-1]) for row in rows(result)] == CLEAN.splitlines()
    assert rows(result)[0][-1] == "probe [1]"
    assert result.stderr == f"Note: {len(EXPECTED)} rows: 0 clamped, 0 invalid, 0 missing.\n"
    assert values(result) == EXPECTED


@pytest.mark.parametrize("form", SAME_OUTPUT)
def test_saved_form_gives_the_same_output(run, form):
    assert rows(run(SAME_OUTPUT[form])) == rows(run(CLEAN))


@pytest.mark.parametrize("form", SAME_RESULT)
def test_saved_form_gives_the_same_result_and_its_output_reads_back(run, form):
    first = run(SAME_RESULT[form])
    assert values(first) == EXPECTED
    assert values(run(first.stdout)) == EXPECTED


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#N/A", "-"])
def test_a_missing_cell_gives_an_empty_result(run, cell):
    _, missing, whole = rows(run(CLEAN.replace("-12.5", cell)))
    assert (missing[-1], float(whole[-1])) == ("", pytest.approx(EXPECTED[1]))


def test_a_header_alone_gives_a_header(run):
    assert rows(run("density", ONE)) == [["density", "probe [1]"]]


@pytest.mark.parametrize(
    ("content", "options", "density"),
    [
        ("a,density\n1,1.234", "", 1.234),
        ("a;density\n0,5;1,234", "", 1.234),
        ("a;density\n0.5;1.234", "", 1.234),
        ("a;density\n1;1,234", "--decimal comma", 1.234),
        ("a;density\n1;1,234", "--decimal point", 1234),
        ("a;density\n1;1.234", "--decimal comma", 1234),
        ("a;density\n1;1.234,5", "", 1234.5),
        ("a;density\n1;1\u202f234", "", 1234),
        ('a,density\n1,"1,234,567.5"', "", 1234567.5),
        ("density, g/cm3\n0,917", "", 917),
    ],
)
def test_decimal_marks_that_the_file_or_the_user_settles(run, content, options, density):
    assert values(run(content, f"{ONE} {options}")) == [density]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a;density\n1;1,234", "line 2, column 'density': '1,234' may be 1.234 or 1234"),
        ("a\tdensity\n1\t1.234", "may be 1.234 or 1234"),
        ("a;density\n0,5;1.234", "may be 1.234 or 1234"),
        ('a,density\n0.5,"1,234"', "may be 1.234 or 1234"),
        ("a,density\n1,900\n\n2,917,5", "line 4: the header has 2 columns, but this row has 3"),
        ("a,density\n1,900\n#2,917,5", "line 3: the header has 2"),
        ("density,a,b\n900,1", "line 2: the header has 3 columns, but this row has 2"),
        ('a,density\n"two\nlines",900\nb,~9', "line 4, column 'density': '~9' is not a number"),
        ('a,density\n"open,900\nb,900', "line 2: a quotation mark"),
        ("a,density\n1,9_00", "not a bare number"),
        ("a,density\n1,10³", "not a bare number"),
        ("a,density\n1,0.9 g/cm3", "Give units in the header"),
        ("a,density\n1,inf", "not a number"),
        ("a,density\n1,1.2.3", "not a number"),
        ("a,density\n1,900\n1,-3", "line 3: density = -3 kg/m^3"),
        ("density,Density (g/cm3)\n900,0.9", "Both 'density' and 'Density (g/cm3)'"),
        ("density,temperature\n900,250", "temperature is given both"),
        ("density [mm]\n900", "line 1: density needs units such as"),
        ("density [g/cm³]\n0.9".encode("cp850"), "give --encoding"),
        ("density [kg/m3]\ng/cm3\n0.9", "Keep one of the units"),
        ("a,rho\n1,900", "missing the input density. The columns are 'a', 'rho'"),
        ("density\n900\n\ndensity,pressure\n900,1", "line 1 starts one table of points"),
        ("\n\n", "is empty"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_place(run, content, cause):
    assert cause in refusal(run(content, ONE))


@pytest.mark.parametrize(
    "heading",
    ["P (atm)", "Presure [atm]", "pres_atm", "Air pressure (atm)", "Druck (atm)", "pressureAtm",
     "pressure (atm) mean", "pressure_atm_avg"],
)  # fmt: skip
def test_a_column_that_may_be_a_defaulted_input_is_never_passed_over(run, heading):
    content = f"density,{heading}\n900,2"
    assert f"{heading!r} may be the input pressure" in refusal(run(content, ONE))
    assert values(run(content, f"{ONE} --column 'pressure={heading}'")) == [1800]
    assert values(run(content, f"{ONE} --column pressure=")) == [900]
    assert values(run(content, f"{ONE} pressure=3atm")) == [2700]


def test_unrelated_columns_are_left_alone(run):
    content = "density,density error,present,profile,pH,stress (kPa)\n900,x,x,x,x,x"
    assert values(run(content, ONE)) == [900]


def test_column_maps_names_and_adds_units(run):
    content = "Pit 3\nRho,density,T (°C)\n0.9,1,-23.15"
    options = "salinity=0 --column density=rho[g/cm3] --column temperature="
    assert values(run(content, options + "t")) == [900 * 250]
    assert "No column is called 'X'" in refusal(run(content, options + "X"))
    assert "Keep one of the units" in refusal(run(content, options + "T[K]"))
    assert "Did you mean 'density'" in refusal(run(content, "--column densty=Rho"))


def test_another_code_page_is_pointed_out_and_can_be_named(run):
    content = "site,density\nДиксон,900".encode("cp1251")
    assert "--encoding" in run(content, ONE).stderr
    assert rows(run(content, f"{ONE} --encoding cp1251"))[1][0] == "Диксон"
    assert "Unknown encoding" in refusal(run(content, f"{ONE} --encoding hex"))


def test_workbook(run):
    header, *body = (line.split(",") for line in CLEAN.splitlines())
    cells = [["Cores"], [], header, *([site, *map(float, rest)] for site, *rest in body)]
    assert values(run(workbook(notes=[["Nothing here"]], data=cells))) == EXPECTED
    assert "sheet 'data', row 6" in refusal(run(workbook(data=[*cells, ["x", 1, "warm"]])))
    both = workbook(old=cells[:4], new=cells)
    assert "--sheet" in refusal(run(both))
    assert values(run(both, "--sheet old")) == EXPECTED[:1]


def test_a_workbook_cell_shown_as_a_percentage_is_scaled_once(run):
    book = workbook(data=[["salinity [%]"], [0.005]])
    book["data"]["A2"].number_format = "0.0%"
    assert values(run(book, "temperature=1 density=1")) == [1.005]


def test_a_workbooks_text_does_not_become_a_formula(run):
    formulas, plain = ["=1+1", "@SUM(A1)", "+A1", "-2+3"], ["-", "-5", "+1e-3", "-2 °C", "a=b"]
    book = workbook(data=[["=note", "density"], *([text, 900] for text in formulas + plain)])
    for cell in book["data"]["A"]:
        cell.data_type = "s"
    first = [row[0] for row in rows(run(book, ONE))]
    assert first == [f"'{text}" for text in ("=note", *formulas)] + plain


def test_pipes_are_read(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(CLEAN.encode("utf-16"))))
    assert values(cli("eval", "probe", "--points", "-")) == EXPECTED
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[CLEAN.encode()]).start()
    assert values(cli("eval", "probe", "--points", tmp_path / "pipe")) == EXPECTED


def test_a_long_file_goes_through_in_batches_and_a_late_failure_has_its_line(run, monkeypatch):
    monkeypatch.setattr(stream, "BATCH_CELLS", 99)
    content = "density\n" + "".join(f"{i}\n" for i in range(1, 1251)) + "-1\n7\n-2\n"
    stopped = run(content, ONE)
    assert "line 1252: density = -1" in stopped.stderr
    assert len(stopped.stdout.splitlines()) == 1 + 1200
    results = [row[-1] for row in rows(run(content, f"{ONE} --on-invalid nan"))[1:]]
    assert results == [*map(str, range(1, 1251)), "nan", "7", "nan"]
