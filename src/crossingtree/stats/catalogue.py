"""The registry of tests. Importing it loads none of them."""

from typing import Literal, NamedTuple


class Entry(NamedTuple):
    label: str
    function: str  # module.name, under crossingtree.stats
    data: Literal["subcrossings", "twos", "excursions", "steps", "stopped"]
    family: Literal["distribution", "independence", "excursion", "walk"]


TESTS = {
    "chi2": Entry("χ² (+2 df)", "distribution.chi2", "subcrossings", "distribution"),
    "twos": Entry("Twos", "distribution.twos", "subcrossings", "distribution"),
    "g": Entry("G", "distribution.g", "subcrossings", "distribution"),
    "ks": Entry("KS discrete", "kolmogorov.ks", "subcrossings", "distribution"),
    "klp": Entry("KLP98", "distribution.klp", "subcrossings", "distribution"),
    "joint": Entry("Joint", "independence.joint", "subcrossings", "independence"),
    "autocorr": Entry("Autocorrelation", "independence.autocorr", "subcrossings", "independence"),
    "runs": Entry("Runs", "runs.runs", "twos", "independence"),
    "larsen": Entry("Larsen", "larsen.larsen", "twos", "independence"),
    "dixon_obrien": Entry("Dixon–O'Brien", "runs.dixon_obrien", "twos", "independence"),
    "obrien_dyck": Entry("O'Brien–Dyck", "runs.obrien_dyck", "twos", "independence"),
    "runs_ud": Entry("Runs UD", "runs.runs", "excursions", "excursion"),
    "larsen_ud": Entry("Larsen UD", "larsen.larsen", "excursions", "excursion"),
    "dixon_obrien_ud": Entry("Dixon–O'Brien UD", "runs.dixon_obrien", "excursions", "excursion"),
    "obrien_dyck_ud": Entry("O'Brien–Dyck UD", "runs.obrien_dyck", "excursions", "excursion"),
    "drift": Entry("Drift", "walk.drift", "stopped", "walk"),
    "reversion": Entry("Reversion", "walk.reversion", "stopped", "walk"),
    "persistence": Entry("Persistence", "walk.persistence", "stopped", "walk"),
}

# Written out, because a test added above is not the paper's, nor part of the verdict.
PAPER_TESTS = (
    *("chi2", "twos", "g", "ks", "klp", "joint", "autocorr"),
    *("runs", "larsen", "dixon_obrien", "obrien_dyck"),
    *("runs_ud", "larsen_ud", "dixon_obrien_ud", "obrien_dyck_ud"),
)
WALK_TESTS = ("drift", "reversion", "persistence")
OWN_TESTS = (*(name for name in TESTS if name not in PAPER_TESTS), "verdict")
LABELS = {name: entry.label for name, entry in TESTS.items()} | {"verdict": "Verdict"}
QV_LABELS = {"ks": "Kolmogorov–Smirnov", "cvm": "Cramér–von Mises", "sm": "Standardised mean"}
