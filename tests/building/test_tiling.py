import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from icetables import RecipeError
from icetables.building import tiling as tiling_module
from icetables.building.tiling import BLOCK_BYTES, CHUNK_VALUES, TILE_BYTES, Tiling
from icetables.table.array_definition import ArrayDefinition
from icetables.table.axis import Axis
from icetables.table.schema import Schema, Variable


def tiling_of(sizes, arrays, asked=None):
    """Axes are letters, and each array is given as a word of them."""
    axes = {a: Axis(a, "1", a, "linear", np.arange(float(size))) for a, size in sizes.items()}
    variables = {
        f"v{n}": Variable(f"v{n}", tuple(word), "1", "", "linear") for n, word in enumerate(arrays)
    }
    dtypes = dict.fromkeys(variables, np.dtype("f4"))
    return Tiling.choose(Schema("", "", axes, variables), dtypes, asked or {})


@given(
    sizes=st.fixed_dictionaries(dict.fromkeys("abcd", st.integers(2, 9))),
    asked=st.dictionaries(st.sampled_from("abcd"), st.integers(1, 12)),
    arrays=st.lists(st.sets(st.sampled_from("abcd")).map(sorted), min_size=1, max_size=5),
    shard_bytes=st.integers(1, 4000),
)
def test_tiles_cover_each_node_of_each_array_once(sizes, asked, arrays, shard_bytes):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tiling_module, "SHARDED_FROM_VALUES", 100)
        patch.setattr(tiling_module, "LEAST_SHARD_BYTES", shard_bytes)
        tiling = tiling_of(sizes, arrays, asked)
    axes = {f"v{n}": tuple(word) for n, word in enumerate(arrays)}
    covered = {name: np.zeros([sizes[a] for a in on]) for name, on in axes.items()}
    chunks = Counter()
    for names, file in tiling.tiles():
        for name in names:
            lengths = tuple(tiling.chunks[axis] for axis in axes[name])
            shape, shards = covered[name].shape, tiling.shards.get(name)
            dtype = np.dtype("f4")
            array = ArrayDefinition.new(name, axes[name], shape, lengths, dtype, shards=shards)
            for nodes in array.nodes_by_chunk(file):
                covered[name][nodes] += 1
                chunks[name, str(nodes)] += 1
    assert all((count == 1).all() for count in covered.values())
    assert len(chunks) == chunks.total() == tiling.chunk_count


def test_a_small_table_has_one_chunk_an_array():
    assert tiling_of({"a": 300, "b": 200}, ["ab", "a", ""]).chunk_count == 3


def test_only_a_large_table_is_sharded():
    assert not tiling_of(dict.fromkeys("abcd", 120), ["abcd"], {"a": 1}).shards
    assert list(tiling_of(dict.fromkeys("abcd", 130), ["abcd", ""]).shards) == ["v0"]


@pytest.mark.parametrize(("nodes", "most_files"), [(63, 500), (100, 900), (252, 40_000)])
def test_billions_of_values_come_in_compact_chunks_and_few_files(nodes, most_files):
    tiling = tiling_of(dict.fromkeys("abcde", nodes), ["abcde", "ab"])
    assert CHUNK_VALUES / 2 < math.prod(tiling.chunks.values()) <= CHUNK_VALUES
    assert max(tiling.chunks.values()) < 1.5 * min(tiling.chunks.values())
    assert 200 < sum(1 for _ in tiling.tiles()) < most_files


def test_many_variables_share_a_bounded_block_and_tile():
    tiling = tiling_of(dict.fromkeys("abc", 500), ["abc"] * 100)
    assert BLOCK_BYTES / 2 < 100 * 4 * math.prod(tiling.chunks.values()) <= BLOCK_BYTES
    assert 100 * 4 * math.prod(tiling.shards["v0"]) <= TILE_BYTES


def test_hundreds_of_axes_make_one_tile_for_each_set_of_them():
    axes = [f"x{number}" for number in range(600)]
    tiling = tiling_of(dict.fromkeys(axes, 20), [axes[at : at + 3] for at in range(0, 600, 3)] * 2)
    assert [len(tile.names) for tile in tiling.tiles()] == [2] * 200


def test_the_recipe_sets_some_axes_and_the_others_make_up_for_it():
    chunks = tiling_of(dict.fromkeys("abc", 4000), ["abc"], {"a": 4000}).chunks
    assert chunks["a"] == 4000
    assert math.prod(chunks.values()) <= CHUNK_VALUES


@pytest.mark.parametrize(("length", "cause"), [(1000, "smaller lengths"), (1, "larger lengths")])
def test_absurd_chunks_are_refused(length, cause):
    with pytest.raises(RecipeError, match=cause):
        tiling_of(dict.fromkeys("abc", 1000), ["abc"], dict.fromkeys("abc", length))


def test_the_recipe_names_an_input_and_so_sets_each_of_its_axes():
    nodes = np.arange(50.0)
    axes = {name: Axis(name, "1", "", "linear", nodes, coordinate="p") for name in ("p", "p__2")}
    variables = {f"on_{name}": Variable(f"on_{name}", (name,), "1", "", "linear") for name in axes}
    schema = Schema("", "", {"p": axes.pop("p")}, variables, extra_axes=axes)
    tiling = Tiling.choose(schema, dict.fromkeys(variables, "f4"), {"p": 7})
    assert tiling.chunks == {"p": 7, "p__2": 7}
