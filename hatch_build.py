"""Compile the lookup engine when the package is built or installed.

The result is a plain shared library that ctypes loads, so it needs no headers of Python's, and one
wheel serves every version of Python.
"""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# It has this name on every system. Python would take a .so for a module of its own.
LIBRARY = "src/icetables/lookup/libicetables.bin"
_FLAGS = [
    "-std=c11",
    "-O3",
    "-shared",
    "-fvisibility=hidden",
    "-fno-fast-math",
    "-ffp-contract=off",
]
# Its wheel holds a C compiler for Linux, macOS and Windows.
_COMPILER_FROM_PYPI = "ziglang>=0.13"


def system_compiler() -> list[str] | None:
    """CC, or else the usual one. On Windows that would be MSVC, which takes other flags."""
    if named := os.environ.get("CC"):
        return shlex.split(named, posix=os.name != "nt")
    names = () if os.name == "nt" else ("cc", "gcc", "clang")
    return next(([path] for path in map(shutil.which, names) if path and _works(path)), None)


def _works(compiler: str) -> bool:
    """macOS has a `cc` even without its developer tools, and Linux may lack the C headers."""
    command = [compiler, "-x", "c", "-fsyntax-only", "-"]
    return not subprocess.run(command, input=b"#include <math.h>\n", capture_output=True).returncode


def compile_engine(root: Path) -> None:
    compiler = system_compiler() or [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline", "-s"]
    system = [] if os.name == "nt" else ["-fPIC", "-lm"]
    source = root / "src/icetables/lookup/binding.c"
    with tempfile.TemporaryDirectory(dir=source.parent) as scratch:
        built = Path(scratch, "engine.dll" if os.name == "nt" else "engine.so")
        extra = shlex.split(os.environ.get("CFLAGS", ""))
        command = [
            *compiler,
            *extra,
            *_FLAGS,
            f"-I{root / 'clients'}",
            source,
            "-o",
            built,
            *system,
        ]
        if subprocess.run(command).returncode:
            raise RuntimeError(
                f"{compiler[0]} could not compile the lookup engine of icetables. Name another "
                "compiler that takes GCC's flags in the environment variable CC."
            )
        built.replace(root / LIBRARY)  # A process that has the old one loaded keeps it.


class EngineHook(BuildHookInterface):
    def dependencies(self) -> list[str]:
        return [] if system_compiler() else [_COMPILER_FROM_PYPI]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        compile_engine(Path(self.root))
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        if sys.platform == "darwin":  # The library is for this machine's processor alone.
            platform = platform.replace("universal2", os.uname().machine)
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-{platform}"
        build_data["artifacts"].append(LIBRARY)
