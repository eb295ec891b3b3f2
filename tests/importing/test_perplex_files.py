"""The forms of Perple_X's .tab files. The numbers are made up."""

import numpy as np
import pytest

from icetables.importing.perplex import read_perplex

T, P = "T(K)\n 300.0\n 100.0\n 3\n", "P(bar)\n 1.0D+3\n -500\n 2\n"
NODES = [(t, p) for p in (1000, 500) for t in (300, 400, 500)]


def tab(axes, names, rows):
    header = f"|6.6.6\nmade up.tab\n {axes.count('(')}\n{axes} {len(names.split())}\n{names}\n"
    return header + "".join(f" {row}\n" for row in rows)


def read(text, tmp_path):
    (tmp_path / "a.tab").write_text(text)
    return read_perplex(tmp_path / "a.tab", "a.tab")


WITH_AXES = tab(T + P, "T(K) P(bar) rho,kg/m3", (f"{t} {p} {p - t}" for t, p in NODES))
FORMS = {
    "with its axes as columns": WITH_AXES,
    "without them": tab(T + P, "rho,kg/m3", (p - t for t, p in NODES)),
    "pressure first": tab(
        P + T, "rho(kg/m3)", (p - t for t in (300, 400, 500) for p in (1e3, 500))
    ),
    "with phases": tab(T + P, "phase rho,kg/m3", (f"ol {p - t}" for t, p in NODES)),
    "with no title": WITH_AXES.replace("made up.tab", ""),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_row_lands_on_its_node(form, tmp_path):
    data = read(FORMS[form], tmp_path)
    assert (data.density == data.pressure - data.temperature).all()
    assert (data.pressure.units, data.density.shape) in (("bar", (3, 2)), ("bar", (2, 3)))


def test_a_path_keeps_its_uneven_steps_and_fortrans_numbers_are_read(tmp_path):
    rows = ["300 0.5-100 NaN 1 5", "310 1D1 2 1 5", "500 -2.5E+00 3 1 5"]
    data = read(tab(T, "T(K) h,J/kg H,J/mol vp/vs SIO2,wt%", rows), tmp_path)
    np.testing.assert_array_equal(data.temperature, [300, 310, 500])
    np.testing.assert_array_equal(data.enthalpy, [0.5e-100, 10, -2.5])
    units = {"enthalpy": "J/kg", "H": "J/mol", "vp_vs": "1", "SIO2": "%"}
    assert {name: array.units for name, array in data.items()} == units


BROKEN = {
    "5 rows, but its header states 3 x 2": WITH_AXES.removesuffix(" 500 500 0\n"),
    "line 19: the header has 3 columns, but this row has 2": WITH_AXES.removesuffix(" 0\n"),
    r"line 14, column 'rho,kg/m3': '\*\*\*' is not": WITH_AXES.replace("700", "***"),
    "'700,0' is not a number": WITH_AXES.replace("700", "700,0"),
    "does not follow the header": WITH_AXES.replace(T + P, P + T),
    "line 7: '3.5' is not the number of nodes": WITH_AXES.replace(" 3\nP", " 3.5\nP"),
    "ends before the number of axes": "|6.6.6",
}


@pytest.mark.parametrize("cause", BROKEN)
def test_a_broken_file_is_refused_with_its_cause(cause, tmp_path):
    with pytest.raises(ValueError, match=cause):
        read(BROKEN[cause], tmp_path)
