import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from icetables import RecipeError
from icetables.building.tiling import CHUNK_VALUES, TILE_BYTES, Tiling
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
    most=st.integers(1, 40),
)
def test_windows_cover_each_node_of_each_array_once(sizes, asked, arrays, most):
    tiling = tiling_of(sizes, arrays, asked)
    covered = {name: np.zeros([sizes[a] for a in on]) for name, on in tiling.arrays.items()}
    chunks = Counter()
    for window in tiling.windows(most):
        tiles = tiling.tiles(window)
        assert 0 < len(tiles) <= most
        for tile, names in tiles.items():
            for name in names:
                covered[name][tuple(tiling.region(tile)[a] for a in tiling.arrays[name])] += 1
                chunks[name, tiling.chunk(tile, name)] += 1
    assert all((count == 1).all() for count in covered.values())
    assert len(chunks) == chunks.total() == tiling.chunk_count


def test_a_small_table_has_one_chunk_an_array():
    assert tiling_of({"a": 300, "b": 200}, ["ab", "a", ""]).chunk_count == 3


def test_a_trillion_values_come_in_compact_chunks_and_small_windows():
    tiling = tiling_of(dict.fromkeys("abcde", 252), ["abcde", "ab"])
    assert CHUNK_VALUES / 2 < math.prod(tiling.chunks.values()) <= CHUNK_VALUES
    assert max(tiling.chunks.values()) < 1.5 * min(tiling.chunks.values())
    assert all(len(tiling.tiles(w)) <= 32 for w in itertools.islice(tiling.windows(32), 50))


def test_many_variables_share_a_bounded_tile():
    tiling = tiling_of(dict.fromkeys("abc", 500), ["abc"] * 100)
    assert TILE_BYTES / 2 < 100 * 4 * math.prod(tiling.chunks.values()) <= TILE_BYTES


def test_tiles_that_own_nothing_are_never_visited():
    tiling = tiling_of(dict.fromkeys("abc", 1000), "abc", dict.fromkeys("abc", 1))
    assert sum(1 for _ in itertools.islice(tiling.windows(32), 10_000)) < 3000


def test_the_recipe_sets_some_axes_and_the_others_make_up_for_it():
    chunks = tiling_of(dict.fromkeys("abc", 4000), ["abc"], {"a": 4000}).chunks
    assert chunks["a"] == 4000
    assert math.prod(chunks.values()) <= CHUNK_VALUES


@pytest.mark.parametrize(("length", "cause"), [(1000, "smaller lengths"), (1, "larger lengths")])
def test_absurd_chunks_are_refused(length, cause):
    with pytest.raises(RecipeError, match=cause):
        tiling_of(dict.fromkeys("abc", 1000), ["abc"], dict.fromkeys("abc", length))
