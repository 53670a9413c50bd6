"""The words that go with a study's tables and figures."""

from typing import Any

SYMBOLS = {
    "alpha": "α",
    "sigma": "σ",
    "kappa": "κ",
    "mu": "μ",
    "theta": "θ",
    "xi": "ξ",
    "rho": "ρ",
    "hurst": "H",
}
METHODS = {"verdict": "Verdict at level 0", "tree": "Paper's best cell", "qv": "Best QV test"}
QV_TESTS = {"ks": "KS", "cvm": "CvM", "sm": "SM"}


def process(scenario: dict[str, Any]) -> str:
    """Such as "Ornstein–Uhlenbeck, α = 8, σ = 1"."""
    given = scenario["parameters"] | scenario["parameters"].get("constants", {})
    shown = [
        f"{SYMBOLS.get(key, key)} = {format(value, 'g') if isinstance(value, int | float) else value}"
        for key, value in sorted(given.items(), key=lambda item: item[0] == "step")
        if value is not None and key not in ("constants", "substeps")
    ]
    return ", ".join([scenario["title"], *shown])


def design(scenario: dict[str, Any]) -> str:
    length = f"{scenario['crossings']:,} crossings"
    if scenario["stop"] == "horizon":
        return f"a window of time {scenario['horizon']:g}, for about {length}"
    return length if scenario["delta"] else f"{length} in mean time {scenario['horizon']:g}"


def full(scenario: dict[str, Any]) -> str:
    return (
        f"{process(scenario)}; {design(scenario)}; {scenario['paths']:,} paths; origin {scenario['origin']}; "
        f"significance {percent(scenario['significance'])}"
    )


def coarse_grid(name: str, step: float) -> str:
    return (
        f"the grid of {name} is too coarse for its δ. Its walks miss crossings, so their tests can reject a "
        f"true martingale. `step: {step:g}` would serve."
    )


def percent(fraction: float) -> str:
    return f"{100 * fraction:.10g}%"
