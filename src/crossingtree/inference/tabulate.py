"""Regenerate the verdict's null laws: `python -m crossingtree.inference.tabulate`.

Run it after any change to the paper's tests, the three tests of a walk, or their null laws.
"""

import numpy as np
from scipy import stats

from crossingtree.inference import verdict
from crossingtree.inference.battery import run_battery, run_tests
from crossingtree.stats.catalogue import PAPER_TESTS, WALK_TESTS
from crossingtree.stats.laws import SimulatedLaws
from crossingtree.stats.tabulate import SEED, null_bits
from crossingtree.stats.walk import count_turns
from crossingtree.tree.levels import levels
from crossingtree.tree.walks import Walks

DRAWS = 100_000
EVERY_LENGTH = 128  # longer walks are interpolated between the sizes below
SIZES = (*range(verdict.SHORTEST, EVERY_LENGTH + 2), *(round(2 ** (k / 2)) for k in range(15, 29)))


def null_draws(size: int, draws: int = DRAWS) -> np.ndarray:
    """Two rows, for simple random walks: the paper's score, and the least of the other three p-values."""
    rng = np.random.default_rng([SEED, 2, size])
    batch, parts = min(draws, 10_000 if size < 1000 else 500), []
    for _ in range(draws // batch):
        up = null_bits(size, batch, rng)
        walks = Walks(rng.integers(2**30, size=batch), up.values, up.offsets)
        p = {name: result.p_value for name, result in run_tests({"steps": up}, WALK_TESTS).items()}
        if size > EVERY_LENGTH:
            # The atoms of these two laws move with the length, and would not interpolate. Spreading each
            # atom downwards gives a law that is smooth in the length and never too liberal.
            p["drift"] = _spread_atoms(up.runs.items[1], size, rng)
            p["persistence"] = _spread_atoms(count_turns(up), size - 1, rng)
        score = verdict.paper_score(run_battery(levels(walks), PAPER_TESTS), 0)
        parts.append([score, np.min(list(p.values()), axis=0)])
    return np.concatenate(parts, axis=1)


def _spread_atoms(heads: np.ndarray, tosses: int, rng: np.random.Generator) -> np.ndarray:
    """A two-sided binomial p-value made exactly uniform by randomising within its atom."""
    law = stats.binom(tosses, 0.5)
    uniform = law.cdf(heads - 1) + rng.random(len(heads)) * law.pmf(heads)
    return 2 * np.minimum(uniform, 1 - uniform)


def main() -> None:
    draws = {size: null_draws(size) for size in SIZES}
    paper = SimulatedLaws.tabulate(SIZES, lambda size: draws[size][0], DRAWS)

    def smallest(size: int) -> np.ndarray:
        score, others = draws[size]
        return verdict.log_p(np.minimum(paper.lower(np.full(DRAWS, size), score), others))

    paper.save(verdict.PAPER_LOWER)
    SimulatedLaws.tabulate(SIZES, smallest, DRAWS).save(verdict.VERDICT_LOWER)


if __name__ == "__main__":
    main()
