"""One line of explanation for each term of a study's report, and the links from the page to those lines."""

import html
import re
from typing import NamedTuple

from crossingtree.inference.rivals import RIVALS


class Term(NamedTuple):
    name: str
    pattern: str  # a regular expression for its forms, without capturing groups
    meaning: str

    @property
    def anchor(self) -> str:
        return "term-" + re.sub(r"\W+", "-", self.name.lower())


_RIVAL_MEANINGS = {
    "t_test": "Tests that the mean move is zero.",
    "chow_denning": "Tests that the variance of a sum of moves grows in proportion to their number.",
    "portmanteau": "Tests that the moves are uncorrelated, at a number of lags chosen from the data.",
    "dickey_fuller": "Tests for a pull back towards a mean, by regressing each move on the last value.",
    "automatic_ratio": "A variance ratio whose number of lags is chosen from the data. A bootstrap.",
    "dominguez_lobato": "Tests that no function of the last move predicts the next. A bootstrap.",
    "spectral": "Tests that no function of any one earlier move predicts the next. A bootstrap.",
}

# Where two patterns match at one place, the earlier wins.
TERMS = (
    Term(
        "martingale",
        "martingales?",
        "A series whose next move averages zero, whatever its past: a fair game.",
    ),
    Term("scenario", "scenarios?", "One random process with its parameters and length, under a name."),
    Term("path", "paths?", "One simulated course of a scenario's process. Every test is run on many."),
    Term(
        "significance",
        "significance",
        "The chance of rejecting a true martingale that a test is meant to have.",
    ),
    Term(
        "power",
        "power",
        "The share of paths that a test rejects when they are not martingales. More is better.",
    ),
    Term(
        "null",
        "nulls?",
        "A scenario taken to be a martingale, so that to reject it is an error: Brownian motion, or a "
        "baseline.",
    ),
    Term(
        "baseline",
        "baselines?",
        "The null that the study file names for a scenario, on which each test's size is measured.",
    ),
    Term(
        "oversized",
        "oversized",
        "Rejecting a null clearly more often than the significance allows. Such a test seems more powerful "
        "than it is.",
    ),
    Term(
        "size-adjusted",
        "size-adjusted|adjusted for size",
        "The rate that a test would have if its critical value were moved until it rejected exactly the "
        "significance's share of the baseline's paths. It makes tests comparable.",
    ),
    Term(
        "size",
        "(?<=nominal )size|size(?=–| measured)|type 1 error",
        "The share of a null's paths that a test rejects. It should equal the significance.",
    ),
    Term("critical value", "critical values?", "The p-value at or below which a test rejects."),
    Term(
        "Monte Carlo error",
        "Monte Carlo error|95% (?:interval|band)s?",
        "The noise in a rate that comes from simulating only so many paths. A 95% interval shows it.",
    ),
    Term(
        "untested",
        "untested",
        "The test gave no p-value, as when it has too little data. An untested path is not rejected.",
    ),
    Term("method", "methods?", "A column of the summary: one test, or the best of a family of tests."),
    Term(
        "verdict",
        "verdicts?",
        "This project's own test: one p-value for “this is a martingale”, which joins the tests of several "
        "ways to fail.",
    ),
    Term(
        "as observed",
        "as observed|regular observations",
        "Applied to a path's values at evenly spaced times, as to daily prices.",
    ),
    Term(
        "rival",
        "rivals?",
        "One of the usual tests of unpredictable returns, run on the same observations as the verdict.",
    ),
    Term(
        "QV test",
        r"QV(?: tests?)?|quadratic-variation(?: tests?)?",
        "The paper's other test: it cuts a path into increments of equal quadratic variation (the sum of "
        "squared moves), about c observations each, and asks if they are standard normal. KS is "
        "Kolmogorov–Smirnov, CvM is Cramér–von Mises, and SM is the standardised mean.",
    ),
    Term(
        "best cell",
        "best cell",
        "The highest rate among the paper's fifteen tests at all levels. It is picked afterwards, which "
        "flatters it.",
    ),
    Term(
        "crossing tree",
        "crossing[ -]tree",
        "A path's crossings at every level, each joined to the smaller ones that make it up.",
    ),
    Term(
        "subcrossing",
        "subcrossings?",
        "One of the crossings of the level below that make up a crossing. The paper's tests look at their "
        "numbers and directions.",
    ),
    Term(
        "crossing",
        "crossings?",
        "A move of the path from one lattice point to a neighbouring one, however long it takes.",
    ),
    Term(
        "lattice",
        "lattice|δ",
        "The values δ apart at which a path is recorded. A smaller δ gives more crossings.",
    ),
    Term(
        "walk",
        "walks?",
        "The lattice points that a path visits, in order. For a continuous martingale its steps are fair "
        "coin tosses.",
    ),
    Term(
        "level",
        r"(?<!significance )levels?(?! =| listed)",
        "The scale at which a path is seen. A crossing at level 0 has height δ, and each level doubles it.",
    ),
    Term("origin", "origin(?! =| listed)", "The value that is a lattice point at every level."),
    Term("horizon", "horizon", "The time that a path's crossings are to fill, on average."),
    Term(
        "ended early",
        "ended early",
        "The path stopped at a boundary, or its simulated time ran out, before it had all its crossings.",
    ),
    Term("drift", "drift", "A tendency to move one way, on average."),
    Term("reversion", "reversion", "A tendency to move back towards a mean."),
    Term("persistence", "persistence", "A tendency for moves to continue the last ones, or to undo them."),
    Term(
        "nonlinear",
        "nonlinear",
        "A dependence on the last moves that is no straight line, as when small ones continue and large "
        "ones turn back.",
    ),
    Term(
        "sweep",
        "sweeps?",
        "Scenarios that differ in a listed value, such as their length, to find where power reaches a "
        "target.",
    ),
    Term(
        "z",
        r"z(?= ≤| is)",
        "How far a rate is from the published one: the normal score that has the p-value of Fisher's exact "
        "test.",
    ),
    Term(
        "paper's tests",
        "paper(?:'|&#39;)s (?:fifteen )?tests",
        "Fifteen tests of a walk at each level. χ², Twos, G, KS discrete and KLP98 test the law of the "
        "numbers of subcrossings, those marked UD the order of up and down excursions, and the rest the "
        "numbers' independence.",
    ),
    *(
        Term(RIVALS[name].label, re.escape(RIVALS[name].label), text)
        for name, text in _RIVAL_MEANINGS.items()
    ),
    Term("n", r"(?-i:n)(?= =| listed)", "The length of a path: its number of observations."),
    Term("shard", "shards?", "The stored result of one range of paths."),
)
_ANY_TERM = re.compile(
    rf"(?<![\w.&-])(?:{'|'.join(f'({term.pattern})' for term in TERMS)})(?![\w-])", re.IGNORECASE
)
# Tags, and the elements whose text is a name, a title, a number or a link already.
_NOT_PROSE = re.compile(
    "("
    + "|".join(rf"<{tag}\b.*?</{tag}>" for tag in ("a", "i", "code", "pre", "td", "summary", r"h\d"))
    + r'|<th scope="row".*?</th>|<[^>]*>)',
    re.DOTALL,
)


class TermLinker:
    """Links the terms in a page's prose to their explanations, and remembers which it has met."""

    def __init__(self, *, trees: bool = True) -> None:
        # On a page without a crossing tree, these words can only be the names of a user's constants.
        self._ignored = () if trees else ("level", "origin")
        self._met: set[Term] = set()

    @property
    def terms(self) -> list[Term]:
        return sorted(self._met, key=lambda term: term.name.lower())

    def link(self, page: str) -> str:
        """The same HTML, with a link at the first use of each term after each heading."""
        linked: set[Term] = set()

        def link_term(match: re.Match[str]) -> str:
            term = TERMS[(match.lastindex or 0) - 1]
            if term in linked or term.name in self._ignored:
                return match[0]
            linked.add(term)
            self._met.add(term)
            return f'<a class="term" href="#{term.anchor}" title="{html.escape(term.meaning)}">{match[0]}</a>'

        pieces = _NOT_PROSE.split(page)
        for place, piece in enumerate(pieces):
            if place % 2 == 0:
                pieces[place] = _ANY_TERM.sub(link_term, piece)
            elif re.match(r"<h\d", piece):
                linked.clear()
        return "".join(pieces)
