"""The sentences that a study's tables, figures and findings share."""

from collections.abc import Collection

from crossingtree.inference.oversized_tests import oversized
from crossingtree.processes.numerics.grid_process import MOST_STEPS
from crossingtree.report import naming
from crossingtree.report.naming import About


def design(scenario: About) -> str:
    if not scenario["tree"]:
        return f"{scenario['crossings']:,} observations in time {scenario['horizon']:g}"
    length = f"{scenario['crossings']:,} crossings"
    if scenario["stop"] == "horizon":
        return f"a window of time {scenario['horizon']:g}, for about {length}"
    return length if scenario["delta"] else f"{length} in mean time {scenario['horizon']:g}"


def title(scenario: About) -> str:
    return f"{naming.process(scenario)}; {design(scenario)}"


def full(scenario: About) -> str:
    origin = f"origin {scenario['origin']}; " if scenario["tree"] else ""
    level = percent(scenario["significance"])
    return f"{title(scenario)}; {scenario['paths']:,} paths; {origin}significance {level}"


def length(scenarios: Collection[About]) -> str:
    """What the n in these scenarios' labels counts."""
    walks = any(scenario["tree"] for scenario in scenarios)
    return f"n is the number of observations{', and of crossings in a walk' * walks}."


def coarse_grid(name: str, step: float, scenario: About | None = None) -> str:
    """It follows "Warning: ". Without the scenario, it says for which horizons the step is allowed."""
    effect = "so their tests can reject a true martingale"
    if scenario and (hurst := scenario["parameters"].get("hurst", 0.5)) != 0.5:
        effect = (
            f"so their tests' power is that against a more persistent process than fBm with H = {hurst:g}"
        )
    otherwise = (
        "ask for fewer `crossings` or a larger `delta`, use a process that misses no crossing, such as `bm` "
        "or `diffusion`, or set `tree: false`"
    )
    if not scenario:
        remedy = f"would serve, with a `horizon` of up to {step * MOST_STEPS:g}. Beyond that, {otherwise}"
    elif scenario["horizon"] / step > MOST_STEPS * (1 + 1e-9):
        remedy = f"would be needed, which exceeds the limit of {MOST_STEPS:,} grid steps. Instead {otherwise}"
    else:
        remedy = "would serve"
    return (
        f"the grid of {name} is too coarse for its δ. Its walks miss crossings that turn back, {effect}. "
        f"`step: {step:g}` {remedy}."
    )


def oversized_tests(significance: float) -> str:
    found = oversized(significance)
    if not found:
        return f"None of the paper's tests is known to be oversized at {percent(significance)}."
    each = ", ".join(f"{naming.of_test(test)} ({100 * size:.2g}%)" for test, size in found.items())
    return (
        f"Of the paper's tests, {'these are' if len(found) > 1 else 'one is'} oversized at "
        f"{percent(significance)}, with the largest size measured at any length and level: {each}."
    )


def percent(fraction: float) -> str:
    return f"{100 * fraction:.10g}%"
