"""A recipe that builds in an instant, and the ways in which tests of building look at a table."""

import re
from pathlib import Path

import numpy as np

MODELS = """
import numpy as np
import icetables

UNITS = {{"x": "m", "y": "m", "z": "m"}}

@icetables.model("field:test", source="a test", units="1", input_units=UNITS, material="other")
def field(x, y, z):
    return {scale} * np.exp(x / 3) * (1 + y**2) / z

@icetables.model("profile:test", source="a test", units="1", material="other")
def profile(y):
    return {scale} + y**2
"""
RECIPE = """
modules = ["models.py"]
{top}
[axes]
x = {{ min = 1, max = {far}, points = {points[0]} }}
y = {{ min = 1, max = 2, points = {points[1]} }}
z = {{ min = 1, max = 2, points = {points[2]} }}

[variables]
field = "field"
profile = "profile"

[chunks]
{chunks}
"""


def write_recipe(folder, *, scale=1, far=2, points=(7, 5, 4), chunks="x = 3\ny = 3", top=""):
    """As it stands, `field` has six chunks and `profile` two."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "models.py").write_text(MODELS.format(scale=scale))
    path = folder / "small.toml"
    path.write_text(RECIPE.format(far=far, points=points, chunks=chunks, top=top))
    return path


def write_free_recipe(folder):
    """One whose nodes the build chooses."""
    path = write_recipe(folder, top='tolerance = 1e-5\nmethod = "cubic"', chunks="")
    path.write_text(re.sub(r", points = \d+", "", path.read_text()))
    return path


def expected_field(table, scale=1):
    return scale * np.exp(table.x / 3) * (1 + table.y**2) / table.z


def files_in(folder):
    """The content of each file, by key."""
    paths = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def flip_bit(path, at=None):
    data = bytearray(path.read_bytes())
    data[len(data) // 2 if at is None else at] ^= 1
    path.write_bytes(data)
