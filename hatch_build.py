"""Compile the lookup engine when the package is built or installed, and fit the README for PyPI.

The engine is a shared library that ctypes loads, so it needs no headers of Python's, and one
wheel serves every version of Python.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from platform import machine
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface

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


def wheel_platform(platform: str, processor: str, deployment_target: str | None = None) -> str:
    """The wheel's tag, given Python's platform, and on macOS the processor and oldest system."""
    if not platform.startswith("macosx"):
        return platform.replace("-", "_").replace(".", "_")
    version = f"{deployment_target or platform.split('-')[1]}.0"
    major, minor = map(int, version.split(".")[:2])
    # The library is for this processor alone. Arm starts at macOS 11, and from there on installers
    # know only whole versions.
    if processor == "arm64" or major >= 11:
        major, minor = max(major, 11), 0
    return f"macosx_{major}_{minor}_{processor}"


def platform_flags(tag: str) -> list[str]:
    flags = [] if tag.startswith("win") else ["-fPIC", "-lm"]
    if version := re.match(r"macosx_(\d+)_(\d+)", tag):
        flags.append(f"-mmacosx-version-min={version[1]}.{version[2]}")
    if tag.endswith(("win32", "i386", "i686")):  # The engine refuses the x87's extra precision.
        flags += ["-msse2", "-mfpmath=sse"]
    return flags


def compile_engine(root: Path, tag: str) -> None:
    compiler = system_compiler() or [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline", "-s"]
    source = root / "src/icetables/lookup/binding.c"
    with tempfile.TemporaryDirectory(dir=source.parent) as scratch:
        built = Path(scratch, "engine.dll" if os.name == "nt" else "engine.so")
        flags = [*shlex.split(os.environ.get("CFLAGS", "")), *_FLAGS, f"-I{root / 'clients'}"]
        if subprocess.run(
            [*compiler, *flags, source, "-o", built, *platform_flags(tag)]
        ).returncode:
            raise RuntimeError(
                f"{compiler[0]} could not compile the lookup engine of icetables. Name another "
                "compiler that takes GCC's flags in the environment variable CC."
            )
        built.replace(root / LIBRARY)  # A process that has the old one loaded keeps it.


class EngineHook(BuildHookInterface):
    def dependencies(self) -> list[str]:
        return [] if system_compiler() else [_COMPILER_FROM_PYPI]

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        target = os.environ.get("MACOSX_DEPLOYMENT_TARGET")
        tag = wheel_platform(sysconfig.get_platform(), machine(), target)
        compile_engine(Path(self.root), tag)
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-{tag}"
        build_data["artifacts"].append(LIBRARY)


def without_relative_links(markdown: str) -> str:
    """PyPI has none of the repository's files. A link keeps its words, and a picture goes."""
    relative = r"\[([^\]]*)\]\((?!https?:)[^)]*\)"
    return re.sub(relative, r"\1", re.sub(rf"!{relative}\n*", "", markdown))


class ReadmeHook(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        text = without_relative_links(Path(self.root, "README.md").read_text("utf-8"))
        text += "\nThe manual is in the folder `docs/` of the source distribution.\n"
        metadata["readme"] = {"content-type": "text/markdown", "text": text}
