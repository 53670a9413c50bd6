"""The phrases for a verdict and its departures, which `analyze`, `verdict` and `scan` share."""

from crossingtree.report.series import readable_units as units

DEPARTURES = {
    "too_few_turns": "moves tend to continue",
    "too_many_turns": "moves tend to turn back",
    "mean_reversion": "it reverts to a mean",
    "upward_drift": "it drifts up",
    "downward_drift": "it drifts down",
    "nonlinear": "moves depend on the last ones in a nonlinear way",
}
DEPARTURE_NOUNS = {
    "too_few_turns": "tendency to continue",
    "too_many_turns": "tendency to turn back",
    "mean_reversion": "reversion to a mean",
    "upward_drift": "upward drift",
    "downward_drift": "downward drift",
    "nonlinear": "nonlinear dependence",
}
# By shape, what a gain of its bet means, and what a loss means. Each is beyond any linear dependence.
SHAPE_MEANINGS = {
    "|a|": (
        "a large move, up or down, tends to be followed by a rise",
        "a large move, up or down, tends to be followed by a fall",
    ),
    "sign a": (
        "small moves continue more, or turn back less, than large ones",
        "large moves continue more, or turn back less, than small ones",
    ),
    "ab": (
        "two moves the same way tend to be followed by a rise, and two opposite ones by a fall",
        "two moves the same way tend to be followed by a fall, and two opposite ones by a rise",
    ),
    "|b|": (
        "a large move, up or down, tends to be followed by a rise two moves later",
        "a large move, up or down, tends to be followed by a fall two moves later",
    ),
    "a|b|": (
        "a move continues more, or turns back less, if it comes after a large one",
        "a move continues more, or turns back less, if it comes after a small one",
    ),
    "b|a|": (
        "after a large move the series tends to go the way of the move before that one",
        "after a large move the series tends to go against the move before that one",
    ),
    "a·storm": (
        "moves continue more, or turn back less, in volatile times than in calm ones",
        "moves continue more, or turn back less, in calm times than in volatile ones",
    ),
}
LIKE_RETURNS = (
    "The values scatter around 0 like returns, but were tested as prices, and returns always seem to revert "
    'to a mean. If they are returns, say so with returns="simple", "percent" or "log" (--returns).'
)


def hypothesis(allow_drift: bool) -> str:
    """What the verdict tests that a series is."""
    return "a martingale plus a constant drift" if allow_drift else "a martingale"


def p_text(p: float | None) -> str:
    """A p-value for a sentence, as in "p = 0.031"."""
    return "p < 1e-9" if p is not None and p < 1e-9 else f"p = {units.number(p, 2)}"


def skipped_moves(number: int) -> str:
    """What `skip_closures` did."""
    if number == 1:
        return "1 move across a market closure was left out."
    return f"{number:,} moves across market closures were left out."
