"""The names of scenarios, tests and methods, and the sentences that tables and figures share."""

import re
import textwrap
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import Any

import pandas as pd

from crossingtree.inference.oversized_tests import oversized
from crossingtree.inference.rivals import RIVALS
from crossingtree.processes import process_class
from crossingtree.processes.numerics.grid_process import MOST_STEPS
from crossingtree.stats.catalogue import LABELS, NOT_WITH_DRIFT
from crossingtree.stats.rates import FEWEST_TESTED, fewest_baseline_paths, rests_on_few
from crossingtree.study.plan.views import ScenarioRecord, Scenarios
from crossingtree.study.stages.summary import untested_tests

SYMBOLS = {
    "alpha": "α",
    "sigma": "σ",
    "kappa": "κ",
    "mu": "μ",
    "theta": "θ",
    "xi": "ξ",
    "rho": "ρ",
    "hurst": "H",
    "delta": "δ",
}
METHODS = {
    "verdict": "Verdict at level 0",
    "tree": "Paper's best cell",
    "qv": "Best QV test",
    "observed": "Verdict as observed",
    "rival": "Best rival",
}
QV_TESTS = {"ks": "KS", "cvm": "CvM", "sm": "SM"}
LONGEST_LABEL = 80
UNTESTED = "untested"
FEW, OVERSIZED = "†", "‡"
MARK_NOTES = {
    FEW: f"{FEW} Few paths were tested: under half of them, or fewer than {FEWEST_TESTED}.",
    OVERSIZED: f"{OVERSIZED} The test is oversized on a null scenario, which inflates this rate.",
}


def test_label(test: str, users: Collection[str]) -> str:
    """The name of a test as it is printed. A test among the user's, `users`, keeps its own name."""
    if test in users:
        return test
    return RIVALS[test].label if test in RIVALS else LABELS.get(test, test)


def user_test_names(scenarios: Scenarios) -> set[str]:
    """The names of the user's tests. A built-in test of such a name has no rows in the study."""
    return {name for scenario in scenarios.values() for name in scenario.tests}


def method_labels(found: Iterable[str]) -> dict[str, str]:
    """The label of each of these methods of the summary, with ours before the user's."""
    names = dict.fromkeys(found)
    ours = {method: label for method, label in METHODS.items() if method in names}
    return ours | {name: name for name in names if name not in ours}


def marks(row: Any) -> str:
    """The signs after a row's rate, which `MARK_NOTES` explains."""
    few, oversized = rests_on_few(row.n_tested, row.n_paths), getattr(row, "oversized", False)
    return FEW * bool(few) + OVERSIZED * bool(oversized)


def chosen_test(row: Any, *, in_full: bool = True) -> str:
    """For a row of the summary that is the best of several tests, which it is. Otherwise empty."""
    if row.method == "tree":
        return f"{test_label(row.test, ())}, {'level ' * in_full}{row.level:.0f}"
    if row.method == "qv":
        return f"{QV_TESTS[row.test]}, {'c = ' * in_full}{row.c:.0f}"
    return test_label(row.test, ()) if row.method == "rival" else ""


def untested_warning(test: str, scenarios: str, *, is_users: bool) -> str:
    advice = " Check that it returns a p-value: None or NaN leaves a path untested." * is_users
    return f"{test} tested no path of {scenarios}. That is no rate at all, not a power of 0%.{advice}"


def missing_rates(rates: pd.DataFrame, scenarios: Scenarios) -> Iterator[str]:
    """The warnings of `power`: of a user's test that tested no path, and of too short a baseline."""
    first = next(iter(scenarios.values()))
    for test, names in untested_tests(rates[rates.test.isin(list(first.tests))]).items():
        yield untested_warning(test, ", ".join(names), is_users=True)
    fewest = fewest_baseline_paths(first.significance)
    if any(one.baseline and scenarios[one.baseline].paths < fewest for one in scenarios.values()):
        yield f"pct_adjusted is empty: at this significance a baseline needs at least {fewest:,} paths."


def user_tests(scenario: ScenarioRecord, sees: str) -> list[str]:
    """The names of the user's tests that see a "walk", or that see "observations"."""
    return [name for name, kind in scenario.tests.items() if kind == sees]


def setting(key: str, value: Any) -> str:
    """Such as "α = 8", with the value as a study file spells it."""
    if value is None or isinstance(value, bool):
        text = {None: "null", True: "true", False: "false"}[value]
    else:
        text = f"{value:.12g}" if isinstance(value, int | float) else shortened(str(value), 60)
    return f"{SYMBOLS.get(key, key)} = {text}"


def process(scenario: ScenarioRecord, without: Collection[str] = ()) -> str:
    """Such as "Ornstein–Uhlenbeck, α = 8, σ = 1"."""
    shown = [setting(key, value) for key, value in _parameters(scenario) if key not in without]
    return ", ".join([_title(scenario), *shown])


def scenario_labels(scenarios: Scenarios) -> dict[str, str]:
    """By name, a short description that no other of these has, such as "Feller, κ = 6, μ = 0.2, n = 1,250".

    It leaves out what every scenario of the process shares, if that is a default or there is no room.
    """
    alike: dict[tuple[str, str], dict[str, ScenarioRecord]] = defaultdict(dict)
    for name, scenario in scenarios.items():
        alike[scenario.process, _title(scenario)][name] = scenario
    found = {name: label for group in alike.values() for name, label in _labels(group).items()}
    return {name: found[name] for name in scenarios}


def _labels(group: Scenarios) -> dict[str, str]:
    given = {name: {setting(*pair) for pair in _parameters(one)} for name, one in group.items()}
    shared = set.intersection(*given.values())

    def label(one: ScenarioRecord, hidden: Collection[str]) -> str:
        shown = [text for pair in _parameters(one) if (text := setting(*pair)) not in hidden]
        delta = [setting("delta", one.delta)] if one.tree and one.delta else []
        return ", ".join([_title(one), *shown, *delta, f"n = {one.crossings:,}"])

    fields = process_class(next(iter(group.values())).process).model_fields
    usual = {setting(key, field.default) for key, field in fields.items() if not field.is_required()}
    usual |= {text for text in shared if text.startswith("step = ")}
    found = {name: label(one, shared & usual) for name, one in group.items()}
    if max(map(len, found.values())) > LONGEST_LABEL:
        found = {name: label(one, shared) for name, one in group.items()}
    for key in ("horizon", "stop", "origin", "burn_in"):
        values = defaultdict(set)
        for name, text in found.items():
            values[text].add(getattr(group[name], key))
        for name, text in found.items():
            if len(values[text] - {None}) > 1 and getattr(group[name], key) is not None:
                found[name] += f", {setting(key, getattr(group[name], key))}"
    found = {name: shortened(text, LONGEST_LABEL) for name, text in found.items()}
    count = Counter(found.values())
    return {name: f"{text} ({name})" if count[text] > 1 else text for name, text in found.items()}


def _title(scenario: ScenarioRecord) -> str:
    function = scenario.parameters.get("function")
    return shortened(str(function), 40) if function else scenario.title


def _parameters(scenario: ScenarioRecord) -> list[tuple[str, Any]]:
    """The process's parameters and constants, with the grid's step last."""
    given = scenario.parameters
    hidden = ("function", "constants", "step")
    pairs = [(key, value) for key, value in given.items() if value is not None and key not in hidden]
    pairs += given.get("constants", {}).items()
    return [*pairs, ("step", given["step"])] if given.get("step") else pairs


def shortened(text: str, most: int) -> str:
    """Cut to that length in the middle, since names that are alike tend to differ at an end."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[most // 2 + 1 - most :]}"


def wrap(text: str, width: int, *, cut_words: bool = True) -> list[str]:
    """The lines of a wrapped text, with each "α = 8", "level 0" and "[5.0; 3–7]" on one line."""
    text = re.sub(r"(?<=\d;) (?=\d+–\d+\])", "\xa0", text)
    found = textwrap.wrap(
        text.replace(" = ", "\xa0=\xa0").replace("level ", "level\xa0"),
        width,
        break_on_hyphens=False,
        break_long_words=cut_words,
    )
    return [line.replace("\xa0", " ") for line in found] or [""]


def _design(scenario: ScenarioRecord) -> str:
    if not scenario.tree:
        return f"{scenario.crossings:,} observations in time {scenario.horizon:g}"
    length = f"{scenario.crossings:,} crossings"
    if scenario.stop == "horizon":
        return f"a window of time {scenario.horizon:g}, for about {length}"
    return length if scenario.delta else f"{length} in mean time {scenario.horizon:g}"


def title(scenario: ScenarioRecord) -> str:
    return f"{process(scenario)}; {_design(scenario)}"


def full_title(scenario: ScenarioRecord) -> str:
    origin = f"origin {scenario.origin}; " if scenario.tree else ""
    significance = percent(scenario.significance)
    return f"{title(scenario)}; {scenario.paths:,} paths; {origin}significance {significance}"


def switched_off(scenarios: Collection[ScenarioRecord]) -> set[str]:
    """The verdict's parts that do not apply because it allows drift. They are not shown."""
    return {test for one in scenarios if one.allow_drift for test in NOT_WITH_DRIFT if test not in one.tests}


def drift_note(scenarios: Collection[ScenarioRecord]) -> list[str]:
    """A sentence that says so if the verdict allows drift, or else none."""
    note = "The verdict allows drift: it tests that the moves' mean is constant, not that it is zero."
    return [note] * any(scenario.allow_drift for scenario in scenarios)


def paths_each(scenarios: Collection[ScenarioRecord]) -> str:
    """Such as "2,000 paths for each scenario"."""
    fewest, most = min(one.paths for one in scenarios), max(one.paths for one in scenarios)
    return f"{fewest:,}{f' to {most:,}' * (most > fewest)} path{'s' * (most > 1)} for each scenario"


def length_note(scenarios: Collection[ScenarioRecord]) -> str:
    """A sentence that says what the n in these scenarios' labels counts."""
    walks = any(scenario.tree for scenario in scenarios)
    return f"n is the number of observations{', and of crossings in a walk' * walks}."


def coarse_grid(name: str, step: float, scenario: ScenarioRecord | None = None) -> str:
    """The warning that a grid is too coarse, with the finer `step` that would serve.

    Without the scenario's record, it says for which horizons that step is allowed.
    """
    effect = "so their tests can reject a true martingale"
    if scenario and (hurst := scenario.parameters.get("hurst", 0.5)) != 0.5:
        effect = (
            f"so their tests' power is that against a more persistent process than fBm with H = {hurst:g}"
        )
    otherwise = (
        "ask for fewer `crossings` or a larger `delta`, use a process that misses no crossing, such as `bm` "
        "or `diffusion`, or set `tree: false`"
    )
    if not scenario:
        remedy = f"would serve, with a `horizon` of up to {step * MOST_STEPS:g}. Beyond that, {otherwise}"
    elif scenario.horizon / step > MOST_STEPS * (1 + 1e-9):
        remedy = f"would be needed, which exceeds the limit of {MOST_STEPS:,} grid steps. Instead {otherwise}"
    else:
        remedy = "would serve"
    return (
        f"the grid of {name} is too coarse for its δ. Its walks miss crossings that turn back, {effect}. "
        f"`step: {step:g}` {remedy}."
    )


def oversized_tests(significance: float) -> str:
    """A sentence that names those of the paper's tests that are known to reject a true null too often."""
    found = oversized(significance)
    if not found:
        return f"None of the paper's tests is known to be oversized at {percent(significance)}."
    each = ", ".join(f"{test_label(test, ())} ({100 * size:.2g}%)" for test, size in found.items())
    return (
        f"Of the paper's tests, {'these are' if len(found) > 1 else 'one is'} known to be oversized at "
        f"{percent(significance)}, with the largest size measured at any length and level: {each}."
    )


def percent(fraction: float) -> str:
    return f"{100 * fraction:.10g}%"
