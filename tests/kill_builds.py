"""Run as a program: kill a build before each change that it makes to the disk, one by one.

    python kill_builds.py RECIPE START OUT

OUT/N is a copy of the folder START, in which a build was killed before its Nth change. Each build
is a fork of this process, to spare the imports.
"""

import itertools
import os
import shutil
import signal
import sys
from pathlib import Path

import dask

import icetables
from icetables.building import build as building


def die_before(change, folder):
    changes = itertools.count()

    def watch(event, arguments):
        writing = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        changing = event in ("os.rename", "os.remove", "os.rmdir")
        ours = changing or (writing and str(arguments[0]).startswith(str(folder)))
        if ours and next(changes) == change:
            try:
                if writing:  # As if it were killed partway through the file.
                    Path(arguments[0]).write_text("cut")
            finally:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(watch)


def main(recipe, start, out):
    building.measure = lambda gridded, *_: gridded.schema  # It takes time, and writes nothing.
    dask.config.set(scheduler="synchronous", num_workers=1)
    icetables.build(recipe, f"{out}-warm.zarr")
    for change in itertools.count():
        folder = shutil.copytree(start, Path(out, str(change)))
        if (child := os.fork()) == 0:
            die_before(change, folder)
            icetables.build(recipe, folder / "small.zarr")
            os._exit(0)
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if code != -signal.SIGKILL:
            sys.exit(code)


if __name__ == "__main__":
    main(*sys.argv[1:])
