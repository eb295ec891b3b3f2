"""The corners of the SMET, NEAD, TOA5 and PANGAEA formats, and files of other kinds."""

import gzip
import io
import zipfile

import numpy as np
import pytest
import xarray as xr

# Klinger's conductivity is 567/T: these are its values at 250 K and at 200 K.
KLINGER, AT_250, AT_200 = "eval ice_thermal_conductivity:klinger1980", 2.268, 2.835


def smet(keys, rows="a 250\nb 200", version="1.1", fields="timestamp temperature"):
    return f"SMET {version} ASCII\n[HEADER]\nfields = {fields}\n{keys}\n[DATA]\n{rows}\n"


def nead(keys, rows="a,250\nb,200", fields="t,temperature"):
    lines = ["NEAD 1.0 UTF-8", "[FIELDS]", f"fields = {fields}", *keys.split("\n"), "[DATA]"]
    return "".join(f"# {line}\n" for line in lines) + rows


def commented(text):
    """SMET as MeteoIO writes it for other programs, with "#" before each line of its header."""
    header, marker, rows = text.partition("[DATA]")
    return "".join(f"# {line}\n" for line in header.splitlines()) + f"# {marker}{rows}"


def toa5(names, units, rows):
    return f'"TOA5","st"\n"TIMESTAMP",{names}\n"TS",{units}\n"","Smp","Smp"\n{rows}'


def pangaea(rows, header="Depth [m]\tTemperature [°C]"):
    return f"/* DATA DESCRIPTION:\nSize:\t4 data points\n*/\n{header}\n{rows}"


SAME = {
    "SMET, a key after #": smet("#units_offset = 0 -10"),
    "SMET, a key after a spaced #": smet("units_offset = 0 0\n  # units_offset = 0 -10"),
    "SMET, nodata after #": smet("# nodata = 250"),
    "SMET, fields after #": smet("# fields = temperature timestamp"),
    "SMET, the marker after #": smet("#[DATA]\nunits_offset = 0 50", "a 200\nb 150"),
    "SMET, comments that touch a value": smet("", "a 250#ok\nb 200;so so"),
    "SMET, semicolons": smet("column_delimiter = ;", "a;250\nb;200 # ok"),
    "SMET, all of its header after #": commented(
        smet("units_offset = 0 50\n# units_offset = 0 9", "a 200\nb 150")
    ),
    "SMET 1.0": smet("units_multiplier = 1 .1\nunits_offset = 0 2000", "a 500\nb 0", "1.0"),
    "SMET 0.95": smet("units_multiplier = 1 2\nunits_offset = 0 100", "a 25\nb 0", "0.95"),
    "SMET 1.2": smet("units_multiplier = 1 2\nunits_offset = 0 100", "a 75\nb 50", "1.2"),
    "NEAD, a key after a second #": nead("# units_offset = 0,-10\n#scale_factor = 1,2"),
    "NEAD, comments after keys": nead(
        "units = ,degC # at 2 m, or so\nscale_factor = 1,.01#raw\nfield_delimiter = , # commas",
        "a,-2315\nb,-7315",
        "t,temperature # two, in all",
    ),
    "NEAD, # in names": nead("units = #/m3,,K", "1,1,250\n1,1,200", "n#, # of t,temperature"),
    "NEAD, slashes": nead("field_delimiter = / # rare", "a/250\nb/200", "t,utc/temperature"),
    "TOA5, an element": toa5('"temperature(1)","T(2)"', '"Deg C",K', "1,-23.15,1\n2,-73.15,1"),
    "PANGAEA, three decimals": pangaea("1.100\t-23.150\n1.200\t-73.150"),
    "PANGAEA, flags in another column": pangaea("#0.1\t-23.15\n*0.2\t-73.15"),
}


@pytest.mark.parametrize("form", SAME)
def test_each_form_gives_the_same_two_values(points, form):
    done = points(SAME[form], KLINGER)
    assert done.results == pytest.approx([AT_250, AT_200]), done.stderr


@pytest.mark.parametrize(
    "content",
    [
        nead("nodata = 99 # logger code", "a,99\nb,200"),
        nead("nodata = 99#code", "a,99\nb,200"),
        nead("nodata = 200,99", "a,99\nb,200"),
    ],
)
def test_neads_code_for_no_data_is_found(points, content):
    assert points(content, KLINGER).results == pytest.approx(["", AT_200])


def test_a_column_that_its_header_blanks_is_missing(points):
    done = points(smet("nodata = -999\nunits_multiplier = 1 0\nunits_offset = 0 -999"), KLINGER)
    assert (done.returncode, done.results) == (0, ["", ""])
    assert "blanks the column 'temperature'" in done.stderr


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (smet("units_offset = 0 0\nunits_offset = 0 -10"), "declares its offset twice"),
        (nead("nodata = 99 or less", "a,99"), "the nodata '99 or less'"),
        (smet("", "a ;n 250", fields="t n temperature"), "3 columns, but this row has 1"),
    ],
)
def test_a_header_or_row_that_leaves_doubt_is_refused(points, content, cause):
    done = points(content, KLINGER)
    assert (done.returncode, done.stdout) == (1, "")
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("title", "expected"), [("T(1)", AT_250), ("T(1,2)", AT_200), ("T(1,2)[K]", AT_200)]
)
def test_an_element_of_a_loggers_array_has_the_units_below_it(points, title, expected):
    content = toa5('"T(1)","T(1,2)"', '"Deg C","K"', "1,-23.15,200")
    done = points(content, f"{KLINGER} --column 'temperature={title}'")
    assert done.results == pytest.approx([expected]), done.stderr
    assert "T(1) [Deg C]" in done.stdout


def test_a_subscript_is_never_units_or_another_elements_name(points):
    content = toa5('"S(1)","S(10)"', '"psu","psu"', "1,5,5")
    command = "eval liquid_fraction temperature=-5degC density=917"
    expected = points("salinity\n0.005", command).results
    for title in ("S(1)", "S(10)"):
        assert points(content, f"{command} --column salinity={title}").results == expected
    assert (
        "No column is called 'S(2)'" in points(content, f"{command} --column salinity=S(2)").stderr
    )


def test_a_number_with_a_quality_flag_is_missing_and_noted(points):
    flagged = "".join(f"{flag}1\t{flag}-9.5\n" for flag in "??/*#<>")
    done = points(pangaea(f"{flagged}2\t-23.15"), KLINGER)
    assert done.results == pytest.approx([""] * 7 + [AT_250]), done.stderr
    assert "2 with ? (questionable), 1 with / (not valid)" in done.stderr
    assert "?1,?-9.5," in done.stdout


def zipped(name, text):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr(name, text)
    return buffer.getvalue()


CAAML = '<?xml version="1.0"?>\n<caaml:SnowProfile xmlns:caaml="x">\n</caaml:SnowProfile>'
OTHER_KINDS = {
    "CAAML snow profile": CAAML.encode(),
    "in XML": CAAML.encode("utf-16"),
    "an XML file": b'<?xml version="1.0"?>\n<pit/>',
    "a web page": b"\n<!DOCTYPE html>\n<html>Sign in</html>",
    "a JSON file": b'[\n {"temperature": 250}]',
    "SNOWPACK .pro": b"[STATION_PARAMETERS]\nStationName= x\n[DATA]\n0503,2,-5,-4",
    "binary SMET": b"SMET 1.1 BINARY\n[HEADER]\nfields = julian TA\n[DATA]\n\0\0\x7aC\n",
    "binary table": b'"TOB1","st"\n"temperature"\n',
    "compressed": gzip.compress(b"temperature\n250"),
    "a zip archive": zipped("pit.csv", "temperature\n250"),
    "OpenDocument": zipped("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
}


@pytest.mark.parametrize("kind", OTHER_KINDS)
def test_a_file_of_another_kind_is_named(cli, tmp_path, kind):
    (tmp_path / "file").write_bytes(OTHER_KINDS[kind])
    done = cli(*KLINGER.split(), "--points", tmp_path / "file")
    assert (done.returncode, done.stdout) == (1, "")
    assert kind in done.stderr


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_netcdf_is_named_with_the_way_to_use_it(cli, tmp_path, form):
    xr.Dataset({"temperature": ("z", np.full(3, 250.0))}).to_netcdf(tmp_path / "f", format=form)
    error = cli(*KLINGER.split(), "--points", tmp_path / "f").stderr
    assert "is a NetCDF" in error
    assert "Open it with xarray" in error


@pytest.mark.parametrize("first", ["PAR1", "GRIB", "CDF", "<z>", "[z]", "{z}"])
def test_a_heading_is_not_taken_for_the_mark_of_a_kind(points, first):
    assert points(f"{first},temperature\n1,250", KLINGER).results == pytest.approx([AT_250])
