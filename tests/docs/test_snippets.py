"""Every snippet in the manual runs, and every link in it leads somewhere.

A page's `python` and `sh` blocks run from top to bottom in a folder that has the repository's
clients/ and examples/, and the standard tables in outputs/. A block with title="NAME" is written to
that file, and one below a line of <!-- not run --> is left alone.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest

from icetables._resources import standard_tables

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^(<!-- not run -->\n+)?```(\w*)(?: title="(.+?)")?\n(.*?)^```$', re.M | re.S)


def blocks_of(page):
    found = BLOCK.findall(page.read_text("utf-8"))
    return [
        (language, title, text)
        for left_alone, language, title, text in found
        if not left_alone and (title or language in ("python", "sh"))
    ]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks_of(p)], ids=lambda page: page.stem)
def test_the_snippets_run(page, standard, cli, need, tmp_path, monkeypatch):
    blocks = blocks_of(page)
    every = "".join(text for _, _, text in blocks)
    for name in standard_tables():
        if re.search(rf"(?<![\w-]){name}\.zarr", every):
            shutil.copytree(standard(name), tmp_path / "outputs" / f"{name}.zarr")
    for name in ("clients", "examples"):
        (tmp_path / name).symlink_to(ROOT / name)
    for compiler in re.findall(r"\b(gcc|gfortran|cmake) ", every):
        need(compiler)
    matplotlib.use("agg")
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.setenv("ICETABLES_CACHE", str(tmp_path / "cache"))
    names = {"__name__": "snippet"}
    for language, title, text in blocks:
        if title:
            Path(title).write_text(text, "utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        else:
            for done in shell(text, cli):
                assert done.returncode == 0, f"{done.args}\n{done.stderr}"


def shell(text, cli):
    """Plain calls of icetables run in this process, which saves seconds of imports on each."""
    lines = [line for line in text.replace("\\\n", " ").splitlines() if shlex.split(line, True)]
    if all(re.fullmatch(r"icetables [^|<>*$;&]*", line) for line in lines):
        return (cli(*shlex.split(line, comments=True)[1:]) for line in lines)
    # Optimising the reader takes most of a page's time, and tests/clients does that already.
    script = f'gcc() {{ command gcc "$@" -O0; }}\n{text}'
    command = ["bash", "-eo", "pipefail", "-c", script]
    return [subprocess.run(command, capture_output=True, text=True)]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_the_links_resolve(page):
    text = BLOCK.sub("", page.read_text("utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
