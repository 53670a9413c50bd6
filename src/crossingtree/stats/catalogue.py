"""The registry of the tests that run at each level of a tree, and their labels.

A test takes a batch of sequences and gives an `Outcome`; both are defined in `sequences.py`, and
`distribution_tests.twos` is a short example. "subcrossings" come as `Subcrossings`, "stopped" values as
`martingale_tests.Paths`, and the others as `Bits`.
"""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

from crossingtree.stats.binary_tests import dixon_obrien, larsen, obrien_dyck, runs
from crossingtree.stats.distribution_tests import chi2, g, klp, ks, twos
from crossingtree.stats.independence_tests import autocorr, joint
from crossingtree.stats.martingale_tests import drift, nonlinear, persistence, reversion
from crossingtree.stats.sequences import Outcome


class RegisteredTest(NamedTuple):
    """A test's label in reports, its function, the sequences that it takes, and its group in figures."""

    label: str
    function: Callable[[Any], Outcome]  # takes a batch of the sequences that `data` names
    data: Literal["subcrossings", "twos", "excursions", "steps", "stopped"]
    family: Literal["distribution", "independence", "excursion", "walk"]


TESTS = {
    "chi2": RegisteredTest("χ² (+2 df)", chi2, "subcrossings", "distribution"),
    "twos": RegisteredTest("Twos", twos, "subcrossings", "distribution"),
    "g": RegisteredTest("G", g, "subcrossings", "distribution"),
    "ks": RegisteredTest("KS discrete", ks, "subcrossings", "distribution"),
    "klp": RegisteredTest("KLP98", klp, "subcrossings", "distribution"),
    "joint": RegisteredTest("Joint", joint, "subcrossings", "independence"),
    "autocorr": RegisteredTest("Autocorrelation", autocorr, "subcrossings", "independence"),
    "runs": RegisteredTest("Runs", runs, "twos", "independence"),
    "larsen": RegisteredTest("Larsen", larsen, "twos", "independence"),
    "dixon_obrien": RegisteredTest("Dixon–O'Brien", dixon_obrien, "twos", "independence"),
    "obrien_dyck": RegisteredTest("O'Brien–Dyck", obrien_dyck, "twos", "independence"),
    "runs_ud": RegisteredTest("Runs UD", runs, "excursions", "excursion"),
    "larsen_ud": RegisteredTest("Larsen UD", larsen, "excursions", "excursion"),
    "dixon_obrien_ud": RegisteredTest("Dixon–O'Brien UD", dixon_obrien, "excursions", "excursion"),
    "obrien_dyck_ud": RegisteredTest("O'Brien–Dyck UD", obrien_dyck, "excursions", "excursion"),
    "drift": RegisteredTest("Drift", drift, "stopped", "walk"),
    "reversion": RegisteredTest("Reversion", reversion, "stopped", "walk"),
    "persistence": RegisteredTest("Persistence", persistence, "stopped", "walk"),
    "nonlinear": RegisteredTest("Nonlinear", nonlinear, "stopped", "walk"),
}

# Written out, because a test added above is not the paper's, nor part of the verdict.
PAPER_TESTS = (
    *("chi2", "twos", "g", "ks", "klp", "joint", "autocorr"),
    *("runs", "larsen", "dixon_obrien", "obrien_dyck"),
    *("runs_ud", "larsen_ud", "dixon_obrien_ud", "obrien_dyck_ud"),
)
WALK_TESTS = ("drift", "reversion", "persistence", "nonlinear")
NOT_WITH_DRIFT = ("drift", "reversion")  # they test no path when drift is allowed
# Those that this project adds to the paper's.
ADDED_TESTS = (*(name for name in TESTS if name not in PAPER_TESTS), "verdict")
LABELS = {name: entry.label for name, entry in TESTS.items()} | {"verdict": "Verdict"}
QV_LABELS = {"ks": "Kolmogorov–Smirnov", "cvm": "Cramér–von Mises", "sm": "Standardised mean"}
