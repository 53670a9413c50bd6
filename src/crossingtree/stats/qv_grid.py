"""The default values of c for the quadratic-variation test. Importing it loads no test."""

import math

PAPERS_LARGEST = {1250: 140, 5000: 400}


def default_grid(n: int) -> tuple[int, ...]:
    """The paper's values at its two lengths; else at most 40 multiples of 10, up to a tenth of the length.

    Each of the n/c increments is off the normal law by about 1/c, and the tests see departures of about
    √(c/n). So beyond the paper's lengths the smallest c grows as the cube root of n.
    """
    smallest = 10 * math.ceil(2 * max(n / 5000, 1) ** (1 / 3))
    largest = PAPERS_LARGEST.get(n, n // 10)
    return tuple(range(smallest, largest + 1, 10 * max(math.ceil((largest - smallest) / 390), 1)))
