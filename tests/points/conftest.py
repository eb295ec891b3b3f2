import shlex

import pytest


@pytest.fixture
def points(cli, standard, tmp_path):
    """Run a command on a file's text. A word such as `snow.zarr` is that standard table."""

    def run(content, command):
        path = tmp_path / "points"
        path.write_text(content, encoding="utf-8")
        words = (standard(w[:-5]) if w.endswith(".zarr") else w for w in shlex.split(command))
        done = cli(*words, "--points", path)
        cells = [line.rpartition(",")[2] for line in done.stdout.splitlines()[1:]]
        done.results = [cell if cell in ("", "nan") else float(cell) for cell in cells]
        return done

    return run
