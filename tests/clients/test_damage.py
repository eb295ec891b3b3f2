"""No file makes the reader crash, under AddressSanitizer and UBSan."""

import json
import struct
from pathlib import Path
from unittest import mock

import pytest
from awkward_table import awkward_table
from branched_table import branched_table
from compiling import run
from five_axis_table import five_axis_table

from icetables.export.lut import write_lut
from icetables.table.dataset import marks
from icetables.table.schema import Schema

HERE = Path(__file__).parent
NOT_A_TABLE, TOO_NEW, CUT_SHORT, DAMAGED = 11, 12, 13, 14


KINDS = ["undercooling", "temperature", "branched", "float32"]


def write_seed(path, kind="undercooling"):
    """A file of some kilobytes that still has every part of its format."""
    if kind == "float32":
        table = five_axis_table()
    elif kind == "branched":
        table = branched_table(8).drop_vars(["cold_viscosity", "viscosity"])
    else:
        table = awkward_table(kind).drop_vars(["holed", "huge", "enthalpy"])
        ends = {axis: [0, -1] for axis in ("pressure", "grain_size", kind)}
        table = table.isel(ends | {"melting_curve_pressure": slice(None, None, 128)})
        nodes = {axis: marks(table[axis].values) for axis in table.attrs["axes"].split()}
        table.attrs["node_marks"] = json.dumps(nodes)
    with mock.patch.object(Schema, "array_attrs", return_value={}):  # They are only text.
        write_lut(table, path)
    return path


@pytest.fixture(scope="module")
def status_of(sanitized):
    """The status of opening each of some files."""
    program = sanitized.c(HERE / "open_each.c")

    def open_each(files):
        stream = sanitized.folder / "files"
        stream.write_bytes(b"".join(struct.pack("<Q", len(file)) + file for file in files))
        return list(map(int, run(program, stream, sanitized.folder / "one.lut").split()))

    return open_each


def test_a_flipped_bit_in_any_byte_is_refused(status_of, tmp_path):
    good = write_seed(tmp_path / "seed.lut").read_bytes()
    flipped = [good[:i] + bytes([good[i] ^ 1 << i % 8]) + good[i + 1 :] for i in range(len(good))]
    sound, *statuses = status_of([good, *flipped])
    assert sound == 0
    assert set(statuses[:8]) == {NOT_A_TABLE}
    assert all(statuses[8:24])
    assert set(statuses[24:]) == {DAMAGED}


def test_a_short_long_or_newer_file_says_so(status_of, tmp_path):
    good = write_seed(tmp_path / "seed.lut").read_bytes()
    short = [good[:size] for size in (*range(40), *range(40, len(good), 37), len(good) - 1)]
    assert set(status_of(short)) == {CUT_SHORT}
    newer = good[:8] + struct.pack("<Q", 4) + good[16:]
    assert status_of([good + bytes(8), newer]) == [DAMAGED, TOO_NEW]


def test_any_word_may_be_wrong_under_a_right_checksum(sanitized, tmp_path):
    # The harness includes the reader's source.
    run(*sanitized.cc, HERE / "fuzz.c", "-lm", "-o", tmp_path / "fuzz")
    for kind in KINDS:
        seed = write_seed(tmp_path / "seed.lut", kind)
        accepted, refused = map(int, run(tmp_path / "fuzz", seed).split())
        assert accepted > 1000 and refused > 1000
