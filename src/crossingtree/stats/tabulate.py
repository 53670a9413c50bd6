"""Regenerate the simulated null laws in this folder: `python -m crossingtree.stats.tabulate`."""

from collections.abc import Callable
from functools import cache

import numpy as np

from crossingtree.stats import independence_tests
from crossingtree.stats.null_laws import SimulatedLaws
from crossingtree.stats.sequences import Bits, Subcrossings

SEED = 2009
DRAWS = 2_000_000


def null_subcrossings(length: int, count: int, rng: np.random.Generator) -> Subcrossings:
    """`count` sequences of `length` independent subcrossing counts."""
    return Subcrossings(
        2 * rng.geometric(0.5, length * count).astype(np.int32), np.arange(count + 1) * length
    )


def null_bits(length: int, count: int, rng: np.random.Generator) -> Bits:
    """`count` sequences of `length` fair coins."""
    coins = np.unpackbits(np.frombuffer(rng.bytes(length * count // 8 + 1), np.uint8), count=length * count)
    return Bits(coins, np.arange(count + 1) * length)


def autocorr_draws(length: int, draws: int = DRAWS) -> np.ndarray:
    """The lag-one autocorrelations of `draws` null sequences of this length, less any that are undefined."""
    rng = np.random.default_rng([SEED, 0, length])
    values = _in_batches(
        lambda count: independence_tests.lag_one(null_subcrossings(length, count, rng)), draws
    )
    return values[~np.isnan(values)]


def _in_batches(draw: Callable[[int], np.ndarray], draws: int, batch: int = 10_000) -> np.ndarray:
    return np.concatenate([draw(batch) for _ in range(draws // batch)])


def main() -> None:
    lengths, draws = independence_tests.AUTOCORR_LENGTHS, cache(autocorr_draws)
    SimulatedLaws.tabulate(lengths, draws, DRAWS).save(independence_tests.AUTOCORR_LOWER)
    SimulatedLaws.tabulate(lengths, lambda length: -draws(length), DRAWS).save(
        independence_tests.AUTOCORR_UPPER
    )


if __name__ == "__main__":
    main()
