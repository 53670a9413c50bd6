from itertools import accumulate, pairwise

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crossingtree.tree.hits import Lattice, count_crossings, distinct_values, find_hits, hit_times
from crossingtree.tree.levels import at_parent_hits, levels
from crossingtree.tree.walks import Walks, burn

walk = st.builds(
    lambda start, steps: list(accumulate(steps, initial=start)),
    st.integers(-20, 20),
    st.lists(st.sampled_from([-1, 1]), max_size=120),
)
quarters = st.lists(st.integers(-40, 40).map(lambda k: k / 4), min_size=1, max_size=40)


def points(hits):
    return Walks.from_steps([hits.start], [hits.up]).positions().tolist() if len(hits.segment) else []


def test_worked_example():
    tree = list(levels(naive.as_walks([[0, 1, 0, -1, 0, 1, 2, 1, 2, 3, 4, 3, 2, 3, 2, 1, 0, 1]])))
    assert [level.subcrossings.tolist() for level in tree[1:]] == [[6, 4, 2, 4], [2, 2], []]
    assert [level.excursions.tolist() for level in tree] == [[1, 0, 0, 1], [], [1], []]


@given(quarters)
def test_hits_and_their_times_match_exact_arithmetic(values):
    expected, values, lattice = naive.hits(values), np.array(values), Lattice(1.0)
    hits = find_hits(values, lattice)
    assert points(hits) == [point for point, _ in expected]
    assert count_crossings(values, lattice) == max(len(expected) - 1, 0)
    times = hit_times(values, np.arange(len(values), dtype=float), lattice, hits)
    assert times == pytest.approx([float(time) for _, time in expected])


@given(quarters, st.integers(0, 30), st.sampled_from([1, 50]))
def test_a_limit_gives_the_first_hits_and_repeats_change_nothing(values, limit, repeats):
    hits = find_hits(np.repeat(values, repeats), Lattice(1.0), limit)
    assert points(hits) == [point for point, _ in naive.hits(values)][: limit + 1]


@given(walk, st.sampled_from([1.0, 4000.0]))
def test_a_walk_on_a_tick_grid_gives_back_its_own_steps(path, price):
    values = np.array([float(f"{price + k * 1e-5:.5f}") for k in path])
    assert points(find_hits(values, Lattice(1e-5, price))) == path


@given(quarters, st.integers(0, 30))
def test_counting_stops_at_enough(values, enough):
    whole, found = (count_crossings(np.array(values), Lattice(1.0), limit) for limit in (np.inf, enough))
    assert min(whole, enough) <= found <= min(whole, enough + 20)


@given(st.lists(st.integers(-9, 9), max_size=30), st.sampled_from([0.0, 0.15]))
def test_distinct_values_are_in_lattice_units_without_rounding_error(ticks, zero):
    expected = []
    for tick in ticks:
        expected += [tick] * (not expected or abs(tick - expected[-1]) > 10 * zero)
    values = np.array([0.7 + 0.1 * tick for tick in ticks])
    assert distinct_values(values, Lattice(0.1, 0.7), zero).tolist() == expected


@given(st.lists(walk, min_size=1, max_size=4))
def test_the_points_of_a_batch(paths):
    assert naive.as_walks(paths).points().tolist() == [x for path in paths for x in path]


@given(st.lists(walk, min_size=1, max_size=4))
def test_levels_match_the_definition(paths):
    where = None
    for level in levels(naive.as_walks(paths)):
        for i, path in enumerate(paths):
            if path:
                assert level.walks.positions(i).tolist() == path
            first, last = level.excursion_offsets[i : i + 2]
            assert level.excursions[first:last].tolist() == naive.excursions(path)
            if where:
                first, last = level.walks.offsets[i : i + 2]
                assert level.subcrossings[first:last].tolist() == np.diff(where[i]).tolist()
        paths, where = zip(*map(naive.coarsen, paths), strict=True)
    assert len(level.walks.up) == 0


@given(walk)
def test_each_level_is_the_hits_of_a_lattice_twice_as_coarse(path):
    index = np.arange(len(path))
    for power, (child, parent) in enumerate(pairwise(levels(naive.as_walks([path]))), 1):
        index = at_parent_hits(index, child, parent)
        assert index.tolist() == find_hits(np.array(path, float), Lattice(2.0**power)).segment.tolist()


@given(walk)
def test_reflection_keeps_the_subcrossings_and_flips_the_excursions(path):
    mirrored = levels(naive.as_walks([[-x for x in path]]))
    for level, mirror in zip(levels(naive.as_walks([path])), mirrored, strict=True):
        assert np.array_equal(level.subcrossings, mirror.subcrossings)
        assert np.array_equal(level.excursions, 1 - mirror.excursions)


@given(st.lists(walk, min_size=1, max_size=3), st.integers(0, 40), st.sampled_from(["first", "mean", 0, 3]))
def test_burn_in_and_origins(paths, burn_in, origin):
    burnt = burn(naive.as_walks(paths), burn_in, origin)
    for i, path in enumerate(paths):
        if len(path) <= burn_in:
            assert burnt.lengths[i] == 0
            continue
        mean = int(np.floor(np.mean(path[:burn_in]) + 0.5)) if burn_in else path[0]
        centre = {"first": path[0], "mean": mean}.get(origin, origin)
        assert burnt.positions(i).tolist() == [x - centre for x in path[burn_in:]]
