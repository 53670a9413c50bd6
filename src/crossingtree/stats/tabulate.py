"""Regenerate the simulated null laws in this folder: `python -m crossingtree.stats.tabulate`."""

from collections.abc import Callable
from functools import cache

import numpy as np

from crossingtree.stats import independence
from crossingtree.stats.laws import SimulatedLaws
from crossingtree.stats.sequences import Bits, Subcrossings

SEED = 2009
DRAWS = 2_000_000


def null_subcrossings(size: int, count: int, rng: np.random.Generator) -> Subcrossings:
    """`count` sequences of `size` independent subcrossing counts."""
    return Subcrossings(2 * rng.geometric(0.5, size * count).astype(np.int32), np.arange(count + 1) * size)


def null_bits(size: int, count: int, rng: np.random.Generator) -> Bits:
    """`count` sequences of `size` fair coins."""
    coins = np.unpackbits(np.frombuffer(rng.bytes(size * count // 8 + 1), np.uint8), count=size * count)
    return Bits(coins, np.arange(count + 1) * size)


def autocorr_draws(size: int, draws: int = DRAWS) -> np.ndarray:
    rng = np.random.default_rng([SEED, 0, size])
    values = _in_batches(lambda count: independence.lag_one(null_subcrossings(size, count, rng)), draws)
    return values[~np.isnan(values)]


def _in_batches(draw: Callable[[int], np.ndarray], draws: int, batch: int = 10_000) -> np.ndarray:
    return np.concatenate([draw(batch) for _ in range(draws // batch)])


def main() -> None:
    sizes, draws = independence.AUTOCORR_SIZES, cache(autocorr_draws)
    SimulatedLaws.tabulate(sizes, draws, DRAWS).save(independence.AUTOCORR_LOWER)
    SimulatedLaws.tabulate(sizes, lambda size: -draws(size), DRAWS).save(independence.AUTOCORR_UPPER)


if __name__ == "__main__":
    main()
