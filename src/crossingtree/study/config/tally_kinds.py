"""The three kinds of tally: of walks, of quadratic variation, and of regular observations.

Each goes the same way: a tally for each shard, a sum for each scenario, and one table for the study.
The table at the end of this file has all the names under which they are stored.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from crossingtree.inference.user_tests import UserTest
from crossingtree.stats.catalogue import TESTS
from crossingtree.stats.rates import AdjustedRate, significances_with
from crossingtree.study.config.scenario import Scenario


@dataclass(frozen=True)
class WalkTests:
    """How a scenario's walks are tested at each level."""

    origin: Literal["first", "mean"] | int
    burn_in: int
    full_lengths: tuple[int, int]  # a walk whose length is outside this range ended short
    user_tests: tuple[UserTest, ...]
    replaced: tuple[str, ...]  # built-in tests that are left out, because a user's test has their name
    significances: tuple[float, ...]
    allow_drift: bool = False


@dataclass(frozen=True)
class QvTests:
    """How the quadratic-variation tests are run on a scenario's observations."""

    c_values: tuple[int, ...]
    drop_last: bool
    significances: tuple[float, ...]


@dataclass(frozen=True)
class ObservationTests:
    """How the verdict, its rivals and the user's tests are run on a scenario's observations."""

    rivals: tuple[str, ...]
    user_tests: tuple[UserTest, ...]
    significances: tuple[float, ...]
    optional: bool  # observations that cannot be drawn are left untested, and do not fail the run
    allow_drift: bool = False


Tests = WalkTests | QvTests | ObservationTests


def walk_tests(scenario: Scenario) -> WalkTests | None:
    if not scenario.tree:
        return None
    return WalkTests(
        scenario.origin,
        scenario.tree.burn_in,
        scenario.source.design.whole,
        scenario.tests_that_see("walk"),
        tuple(test.name for test in scenario.tests if test.name in TESTS),
        significances_with(scenario.significance),
        scenario.allow_drift,
    )


def qv_tests(scenario: Scenario) -> QvTests | None:
    if not scenario.c_values:
        return None
    return QvTests(scenario.c_values, scenario.drop_last, significances_with(scenario.significance))


def observation_tests(scenario: Scenario) -> ObservationTests:
    only_for_walks = bool(scenario.tree) and not scenario.c_values
    return ObservationTests(
        scenario.rivals,
        scenario.tests_that_see("observations"),
        significances_with(scenario.significance),
        only_for_walks,
        scenario.allow_drift,
    )


@dataclass(frozen=True)
class TallyKind:
    """What is tested, and the names that its results are stored under. Users rely on all of them."""

    folder: str  # a scenario's tallies are in results/shards/SCENARIO/FOLDER-KEY/
    rates: str  # their sum is RATES-KEY.parquet beside that folder, and the study's table results/RATES.csv
    rule: str  # the rule that makes a tally, for which a profile may set resources
    tests: Callable[[Scenario], Tests | None] = field(repr=False)  # None if the scenario has no such tally
    columns: tuple[str, ...] = field(repr=False)  # of the study's table


_COUNTS = ("n_paths", "n_tested", "n_rejected")
WALK_COUNTS = (*_COUNTS, "n_reached", "n_short")  # every count that is summed over shards
_RATES = ("pct_all", "pct_tested", "ci_low", "ci_high", *AdjustedRate._fields)

WALKS = TallyKind(
    folder="tally",
    rates="power",
    rule="tally_tests",
    tests=walk_tests,
    columns=("scenario", "test", "level", *WALK_COUNTS, *_RATES),
)
QV = TallyKind(
    folder="variation",
    rates="qv",
    rule="tally_variation",
    tests=qv_tests,
    columns=("scenario", "test", "c", *_COUNTS, *_RATES),
)
OBSERVATIONS = TallyKind(
    folder="samples",
    rates="observed",
    rule="tally_observed",
    tests=observation_tests,
    columns=("scenario", "test", *_COUNTS, *_RATES),
)
TALLY_KINDS = (WALKS, QV, OBSERVATIONS)
RATES = {kind.rates: kind for kind in TALLY_KINDS}
