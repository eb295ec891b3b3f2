"""The package installs repeatably, and works from a wheel, away from the checkout."""

import os
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import icetables

ROOT = Path(__file__).parents[1]


def test_a_wheel_carries_all_that_the_commands_need(tmp_path):
    build = [sys.executable, "-m", "build", "--no-isolation", "-o", tmp_path, ROOT]
    quickly = os.environ | {"CFLAGS": "-DICETABLES_PLAIN_C"}  # the quickest to compile
    # The wheel is made from the sdist.
    subprocess.run(build, check=True, capture_output=True, env=quickly)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    assert [path.name for path in site.iterdir() if path.suffix != ".dist-info"] == ["icetables"]

    code = f"""
import sys, icetables
from icetables.cli import icetables as command
assert icetables.__file__.startswith({str(site)!r})
for line in ("build snow", "validate", "clients -o c", "publish outputs/snow.zarr -o catalog"):
    assert not command(line.split(), standalone_mode=False)
"""
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "c" / "icetables.h").exists()
    assert (tmp_path / "catalog" / "index.html").exists()


def test_every_dependency_has_a_lower_bound_and_a_pin_that_meets_it():
    lines = (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    assert all([clause.operator for clause in pin.specifier] == ["=="] for pin in pins)

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    lists = [
        project["build-system"]["requires"],
        project["project"]["dependencies"],
        *project["project"]["optional-dependencies"].values(),
        *project["dependency-groups"].values(),
    ]
    for wanted in (Requirement(text) for texts in lists for text in texts):
        if wanted.name == "icetables":
            continue
        assert any(clause.operator == ">=" for clause in wanted.specifier), f"{wanted} needs a >="
        versions = [
            clause.version
            for pin in pins
            for clause in pin.specifier
            if pin.name == canonicalize_name(wanted.name)
        ]
        fits = versions and all(version in wanted.specifier for version in versions)
        assert fits, f"{wanted} is pinned at {versions}: run `make constraints`"


def test_the_citation_names_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == icetables.__version__


def test_every_public_name_loads_and_is_documented():
    reference = (ROOT / "docs" / "api.md").read_text("utf-8")
    for name in icetables.__all__:
        assert getattr(icetables, name)
        assert name in reference
