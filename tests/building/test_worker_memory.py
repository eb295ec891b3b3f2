import os
import platform
import subprocess
import sys

import pytest

PROGRAM = """
import resource
from icetables.building.worker_memory import reuse_memory_while_alive

def page_faults():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    for _ in range(50):
        b"x" * 2**20
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

class Owner: ...

before = page_faults()
reuse_memory_while_alive(owner := Owner())
during = page_faults()
del owner
print(before, during, page_faults())
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")
@pytest.mark.parametrize(("threshold", "reused"), [("65536", True), ("0", False)])
def test_dasks_own_threshold_is_lifted_for_a_while(threshold, reused):
    environment = os.environ | {"MALLOC_TRIM_THRESHOLD_": threshold}
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment)
    before, during, after = map(int, printed.split())
    assert (during < before / 10) == reused
    assert after > before / 2
