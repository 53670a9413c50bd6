"""Run the registered tests at every level of a batch of walks."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from crossingtree.stats.catalogue import TESTS
from crossingtree.stats.sequences import Bits, Outcome, Sequences, Subcrossings
from crossingtree.tree.levels import Level


@dataclass(frozen=True)
class LevelResults:
    """One level's results, with an entry for each walk in every array."""

    crossings: np.ndarray
    outcomes: dict[str, Outcome]  # by test; level 0 lacks the tests of subcrossings
    lengths: dict[str, np.ndarray]  # by test, the length of the sequence that it ran on


def run_battery(tree: Iterable[Level], tests: Iterable[str] = TESTS) -> list[LevelResults]:
    """Run the named tests on the steps, excursions and subcrossings of each level, from level 0 up."""
    names, results = list(tests), []
    for level in tree:
        data: dict[str, Sequences] = {
            "steps": Bits(level.walks.up, level.walks.offsets),
            "excursions": Bits(level.excursions, level.excursion_offsets),
        }
        if level.subcrossings is not None:
            data |= subcrossing_data(Subcrossings(level.subcrossings, level.walks.offsets))
        outcomes = run_tests(data, names)
        lengths = {name: data[TESTS[name].data].n for name in outcomes}
        results.append(LevelResults(data["steps"].n, outcomes, lengths))
    return results


def subcrossing_data(z: Subcrossings) -> dict[str, Sequences]:
    """The two forms in which the tests take subcrossing counts, keyed as `RegisteredTest.data` is."""
    return {"subcrossings": z, "twos": z.twos}


def run_tests(data: Mapping[str, Sequences], tests: Iterable[str] = TESTS) -> dict[str, Outcome]:
    """The outcomes, by name, of those of the named tests whose kind of sequence is in `data`."""
    return {name: TESTS[name].function(data[TESTS[name].data]) for name in tests if TESTS[name].data in data}
