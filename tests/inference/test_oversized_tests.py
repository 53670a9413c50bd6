"""Which tests are called oversized, and that the stored sizes are those of today's tests."""

import numpy as np
import pytest

from crossingtree.inference import oversized_tests, tabulate_sizes
from crossingtree.stats.catalogue import PAPER_TESTS
from crossingtree.stats.rates import SIGNIFICANCES


def test_an_excess_must_be_material_and_beyond_chance(tmp_path, monkeypatch):
    rejected = {"exact": [10, 5000], "slight": [20, 5900], "high": [10, 6100], "higher": [30, 9000]}
    monkeypatch.setattr(oversized_tests, "STORED", tmp_path / "sizes.npz")
    np.savez(
        oversized_tests.STORED,
        tests=[*rejected],
        significances=[1e-4, 0.05],
        rejected=[*rejected.values()],
        walks=10**5,
    )
    assert list(oversized_tests.oversized(0.05).items()) == [("higher", 0.09), ("high", 0.061)]
    assert oversized_tests.oversized(1e-4) == oversized_tests.oversized(1e-7) == {"higher": 0.0003}
    assert oversized_tests.oversized(0.02505)["higher"] == pytest.approx(0.04515)


@pytest.mark.parametrize("significance", [1e-12, 1e-4, 0.001, 0.0033, 0.01, 0.05, 0.2, 0.999])
def test_no_test_with_an_exact_law_is_oversized(significance):
    assert not {"twos", "ks", "runs", "runs_ud"} & set(oversized_tests.oversized(significance))


def test_the_approximations_fail_in_the_far_tail():
    assert set(oversized_tests.oversized(0.05)) == {"g"}
    assert max(oversized_tests.oversized(0.01).values()) == pytest.approx(0.017, abs=5e-4)
    assert oversized_tests.oversized(0.001)["klp"] == pytest.approx(0.005, abs=5e-4)


def test_the_stored_sizes_are_what_the_generator_measures():
    walks = 4000
    with np.load(oversized_tests.STORED) as stored:
        assert (tuple(stored["tests"]), tuple(stored["significances"])) == (PAPER_TESTS, SIGNIFICANCES)
        expected = stored["rejected"] / stored["walks"] * walks
    error = np.sqrt(expected * (1 - expected / walks)) + 1
    assert (np.abs(tabulate_sizes.most_rejected(walks) - expected) < 5 * error).all()
