"""Files as archives and loggers write them. Those in forms/ hold made-up numbers."""

from pathlib import Path

import pytest

FORMS = Path(__file__).parent / "forms"
K = "eval ice_thermal_conductivity"
SNOW = "lookup snow.zarr snow_thermal_conductivity"
PANGAEA = (
    "lookup sea-ice.zarr liquid_fraction --column 'temperature=t [°C]' "
    "--column 'salinity=Sea ice sal[psu]' --column 'density=Density ice [kg/m**3]'"
)
RIGHT = {
    "block-comment.tab": (PANGAEA, [0.03495, 0.02859, 0.03095, "", 0.06226, 0.18292]),
    "logger-toa5.dat": (
        f"{K} --column temperature=IceT_Avg",
        [2.34627, 2.34663, "", 2.34744, 2.34780],
    ),
    "nead.csv": (f"{K} --column temperature=TS1[degC]", [2.36339, 2.36705, "", 2.37347, 2.37163]),
    "station.smet": (f"{K} --column temperature=TSS", [2.3507, 2.3543, "", 2.3652, 2.3680]),
    "spaces.txt": (
        f"{K} --column temperature=Temperature[degC]",
        [2.4575, 2.4594, 2.4551, 2.4218, 2.3526],
    ),
    "missing-code.csv": (
        f"{SNOW} temperature=-5degC --on-invalid clamp",
        [0.05762, "", 0.13041, 0.17233, ""],
    ),
    "run-on-units.csv": (
        f"{SNOW} temperature=-25degC --on-invalid nan",
        [0.27431, 0.38583, 0.72551, 1.37973, 2.08120, "nan"],
    ),
    "warm-core.csv": (
        "lookup sea-ice.zarr liquid_fraction --on-invalid nan",
        ["nan", "nan", 0.29674, 0.09242, 0.37462, 0.12356, 0.01024, 0.03740],
    ),
    "cold-borehole.csv": (
        "lookup glacier.zarr glen_rate_factor --on-invalid clamp",
        [3.178e-26, 3.743e-26, 7.815e-26, 7.291e-25, 2.397e-24, 2.394e-24],
    ),
}
# Klinger's conductivity is 567/T: these are its values at 250 K and at 200 K.
KLINGER, BOTH = "eval ice_thermal_conductivity:klinger1980", pytest.approx([2.268, 2.835])


def form(name):
    return (FORMS / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("name", RIGHT)
def test_each_form_gives_its_right_result(points, name):
    command, expected = RIGHT[name]
    done = points(form(name), command)
    assert done.returncode == 0, done.stderr
    # Half a unit in the last digit of the shortest of these numbers, such as 0.01024.
    near = [x if isinstance(x, str) else pytest.approx(x, rel=5e-4, abs=0) for x in expected]
    assert done.results == near


def test_celsius_under_a_bare_heading_gives_no_number(points):
    command = "lookup ice.zarr ice_thermal_conductivity --on-invalid clamp"
    done = points(form("no-units.csv"), command)
    assert (done.returncode, done.stdout) == (1, "")
    assert "line 2: temperature = -6.2 K cannot be" in done.stderr
    assert "-6.2 degC" in done.stderr


def nead(declarations, rows, fields="t,temperature"):
    lines = ["NEAD 1.0 UTF-8", "[FIELDS]", f"fields = {fields}", *declarations, "[DATA]"]
    return "".join(f"# {line}\n" for line in lines) + rows


def smet(declarations, rows):
    return (
        f"SMET 1.1 ASCII\n[HEADER]\nfields = timestamp temperature\n{declarations}\n[DATA]\n{rows}"
    )


CELSIUS = "a,-23.15\nb,-73.15\n"
KINDS = {
    "NEAD, scaled": nead(["scale_factor = 1,0.1", "add_value = 0,200"], "a,500\nb,0\n"),
    "NEAD, with units": nead(["units = time,°C"], CELSIUS),
    "NEAD, scaled to degC": nead(["units = ,degC", "scale_factor = 1,.01"], "a,-2315\nb,-7315"),
    "NEAD, offset from its units": nead(["units = ,degC", "add_value = 0,273.15"], CELSIUS),
    "NEAD, with bars": nead(["field_delimiter = |"], "a|250\n# moved|1\nb|200", "t|temperature"),
    "NEAD, with its header again": nead([], "t,temperature\na,250\nb,200\n"),
    "NEAD, saved with tabs": nead(["field_delimiter = ,"], "a b\t250\nc\t200", "t\ttemperature"),
    "iCSV": nead(["units_offset = 0,273.15"], CELSIUS).replace("NEAD", "iCSV"),
    "SMET, scaled": smet("units_offset = 0 273.15\nunits_multiplier = 1 .01", "a -2315\nb\t-7315"),
    "SMET, with comments": smet("; old\nunits_offset = 0 50 # K", "a 200 ; ok\n# 1\nb 150 #ok"),
    "TOA5, with no first line": 'TIMESTAMP,temperature\nTS,K\n,Smp\n"2001",250\n"2002",200',
    "TOA5, with no times": "TOA5,a,b\ntemperature,n\ndegC,\nAvg,Tot\n-23.15,1\n-73.15,2",
    "TOA5, with no statistics": "TOA5\nday,temperature\n,K\n,\nMon,250\nTue,200",
    "run-on units, and again below": "depth_m;temperature_K\nm;-\n1;250\n2;200",
    "a long block": "/* A:\n" + '\t"temperature\n\t1\n' * 2000 + "*/\ntemperature\n250\n200",
    "PANGAEA, with a remark": "n\tTemperature [°C] (Probe (type F...)\na\t-23.15\nb\t-73.15",
    "a remark beside a plain heading": "Temperature [K] (air),Temperature [K]\n1,250\n2,200",
    "spaces, with units": "depth (m) temperature (deg C)\n1 -23.15\n2 -73.15",
    "spaces, units below": "z temperature n\n(m) (°C) (-)\n--- ---\n1 -23.15 1\n2 -73.15 1",
    "spaces, with quotes": '"site name" temperature\n"Camp A" 250\n"Camp B" 200',
    "spaces, with wider gaps": "Site name  Temperature in K\nCamp A     250\nCamp B     200",
    "spaces, with tabs below": "z temperature\n1\t250\n2\t200",
    "spaces, with decimal commas": "z temperature\n1,5 250,0\n2,5 200,0",
    "spaces, under prose": "Temperature and pressure\nz temperature\n1 250\n# 9 99\n2 200",
    "# with spaces": "# Temperature log\n#   temperature z\n250 1\n200 2",
    "# with a label": "# Columns: temperature z\n250 1\n200 2",
    "# with units below": "#temperature,z\n# degC,m\n-23.15,1\n-73.15,2",
    "# under remarks as wide": "# Temperature (K),by probe\n# z,Temperature (K)\n1,250\n2,200",
    "# under values": "# Temperature,-5\n# Wind,3\n# z,Temperature (K)\n1,250\n2,200",
    "a remark that names more inputs": "# temperature,density\nz,temperature\n1,250\n2,200",
    "% with spaces": "% temperature z\n250 1\n200 2",
}  # fmt: skip


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_form_is_read(points, kind):
    done = points(KINDS[kind], KLINGER)
    assert done.results == BOTH, done.stderr


@pytest.mark.parametrize(
    "content",
    [
        nead(["nodata = 77", "scale_factor = 1,2"], "a,77.0\nb,100"),
        smet("nodata = 77 ; none", "a 77\nb 200"),
        "TOA5\nTIMESTAMP,temperature\nTS,K\n,Avg\n2001,-INF\n2002,200",
        "# Missing value: 111\ntemperature\n111\n200",
        "NODATA_value -88.8\ntemperature [degC]\n-88.8\n-73.15",
    ],
)
def test_a_files_own_code_for_no_data_is_honoured(points, content):
    assert points(content, KLINGER).results == pytest.approx(["", 2.835])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (nead(["scale_factor = 2"], "a,250"), "2 fields, but 1 values of their scale"),
        (nead(["add_value = 0,x"], "a,250"), "the offset 'x'"),
        (smet("", "a 250\n250"), "line 7: the header has 2 columns, but this row has 1"),
        ("SMET 1.1 ASCII\nfields = temperature\n250", "lacks the line"),
        ("/* A:\ntemperature\n250", "never closed"),
        ("z temperature\n1 250\n200", "write NaN for an empty cell"),
        ("TIMESTAMP,temperature\nTS,arb\n,Avg\n2001,250", "unknown units 'arb'"),
        ("z T\n1 250", "The columns are 'z', 'T'"),
    ],
)
def test_a_broken_form_is_refused_with_its_cause(points, content, cause):
    done = points(content, KLINGER)
    assert (done.returncode, done.stdout) == (1, "")
    assert cause in done.stderr


def test_the_user_may_name_the_units_that_a_logger_does_not(points):
    content = "TIMESTAMP,T\nTS,arb\n,Avg\n2001,-23.15\n2002,-73.15"
    assert points(content, f"{KLINGER} --column temperature=T[degC]").results == BOTH
