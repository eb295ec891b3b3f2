"""Let a Dask worker use its freed memory again while it works on a build.

Dask's nanny sets MALLOC_TRIM_THRESHOLD_, so that a worker's memory is easy to watch. glibc then
gets every array from the system anew, and the page faults make a build take twice as long.
"""

import ctypes
import os
import platform
import weakref

# mallopt's numbers for its settings.
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
_AS_DASK_HAS_IT = {_TRIM_THRESHOLD: 2**16, _MMAP_THRESHOLD: 2**17}
# What glibc rises to by itself, in a process that has no such setting.
_FOR_A_BUILD = {_TRIM_THRESHOLD: 2**26, _MMAP_THRESHOLD: 2**25}

_owners: set[int] = set()


def reuse_memory_while_alive(owner: object) -> None:
    """A threshold that is not Dask's default is somebody's choice, and is left alone."""
    by_dask = os.environ.get("MALLOC_TRIM_THRESHOLD_") == str(_AS_DASK_HAS_IT[_TRIM_THRESHOLD])
    if by_dask and id(owner) not in _owners and platform.libc_ver()[0] == "glibc":
        _owners.add(id(owner))
        weakref.finalize(owner, _release, id(owner))
        _set(_FOR_A_BUILD)


def _release(owner: int) -> None:
    _owners.discard(owner)
    if not _owners:
        _set(_AS_DASK_HAS_IT)


def _set(settings: dict[int, int]) -> None:
    for setting, value in settings.items():
        ctypes.CDLL(None).mallopt(setting, value)
