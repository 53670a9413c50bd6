"""A test of one's own, for sampled.yaml."""

import numpy as np
from scipy import special


def t_test(values):
    """Is the mean increment 0?"""
    moves = np.diff(values)
    if moves.std() == 0:
        return None
    return 2 * special.stdtr(len(moves) - 1, -abs(moves.mean()) / moves.std(ddof=1) * len(moves) ** 0.5)
