import os
import subprocess
import sys

import pytest

import icetables
from icetables.cli import icetables as group

COMMAND = [sys.executable, "-m", "icetables"]


def test_help_and_version_import_nothing_heavy():
    code = """if True:
        import sys
        from icetables.cli import icetables
        for words in ("--help", "--version", *(f"{name} --help" for name in icetables.commands)):
            icetables(words.split(), standalone_mode=False)
        heavy = {"numpy", "pint", "xarray", "matplotlib", "pydantic", "fsspec"} & set(sys.modules)
        sys.exit(", ".join(heavy) or 0)
    """
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert f"version {icetables.__version__}" in result.stdout


@pytest.mark.parametrize("name", group.commands)
def test_each_command_shows_an_example(cli, name):
    assert f"    icetables {name}" in cli(name, "--help").stdout


@pytest.mark.parametrize("words", [["models"], ["eval", "ice_density", "temperature=250"]])
def test_a_closed_pipe_is_quiet(words):
    reader, writer = os.pipe()
    os.close(reader)
    result = subprocess.run([*COMMAND, *words], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert result.stderr == b""


def test_rows_keep_their_letters_in_an_ascii_locale():
    result = subprocess.run(
        [*COMMAND, "eval", "ice_density", "--points", "-"],
        input="site,temperature (°C)\n昭和,-5".encode(),
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
    )
    assert "昭和,-5,917." in result.stdout.decode()


def test_looking_up_one_state_imports_nothing_heavy(standard):
    code = """if True:
        import sys
        from icetables.cli import icetables
        icetables(sys.argv[1:], standalone_mode=False)
        heavy = {"xarray", "dask", "pandas", "numba", "pint"} & set(sys.modules)
        sys.exit(", ".join(heavy) or 0)
    """
    words = ["lookup", standard("ice"), "ice_density", "temperature=-20degC", "pressure=10MPa"]
    result = subprocess.run([sys.executable, "-c", code, *words], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    table = icetables.open(standard("ice"))
    density = table.ice.lookup("ice_density", temperature=253.15, pressure=1e7)
    assert result.stdout.endswith(f"253.15,10000000,{density:.10g}\n")


def test_a_missing_file_gets_one_line(cli):
    result = cli("eval", "ice_density", "--points", "absent.csv")
    assert result.stderr == "Error: absent.csv: No such file or directory.\n"
