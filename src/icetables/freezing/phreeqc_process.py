"""Run PHREEQC in a process of its own.

A run that fails writes error.inp in the working directory, and nothing turns that off. To change
this process's directory would disturb its other threads, so a child runs in a temporary one.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from icetables._errors import UsageError

# Given a database and an input script, it gives the last row that the script punched.
Run = Callable[[str, str], list[Any]]


class RunFailed(Exception):
    """PHREEQC found no equilibrium."""


@contextmanager
def phreeqc_process() -> Iterator[Run]:
    if find_spec("phreeqc") is None:
        raise UsageError(
            "An ocean of your own needs PHREEQC. Install it with: pip install 'icetables[oceans]'"
        )
    # -P keeps the modules beside the child's file from hiding others of the same name.
    command = [sys.executable, "-P", str(Path(__file__).with_name("phreeqc_child.py"))]
    search_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    with (
        tempfile.TemporaryDirectory(prefix="icetables-phreeqc-") as folder,
        subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=folder,
            env=os.environ | {"PYTHONPATH": search_path},
            text=True,
        ) as child,
    ):

        def run(database: str, script: str) -> list[Any]:
            assert child.stdin and child.stdout
            with suppress(BrokenPipeError):
                print(json.dumps([database, script]), file=child.stdin, flush=True)
            if not (line := child.stdout.readline()):
                with suppress(BrokenPipeError):
                    child.stdin.close()
                raise UsageError(
                    f"PHREEQC stopped with exit status {child.wait()}. Check that "
                    "`import phreeqc` works, and install it again if not."
                )
            answer = json.loads(line)
            if "error" in answer:
                raise RunFailed(" ".join(answer["error"].strip().splitlines()[-1].split()))
            return answer["row"]

        yield run
