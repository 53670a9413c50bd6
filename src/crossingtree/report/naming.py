"""What scenarios, tests and methods are called. A scenario is the record that `plan.views.about` makes."""

import textwrap
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from crossingtree.processes import process_class
from crossingtree.stats.catalogue import LABELS

About = Mapping[str, Any]
Scenarios = Mapping[str, About]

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
RIVALS = {"chow_denning": "Chow–Denning", "portmanteau": "Portmanteau", "dickey_fuller": "Dickey–Fuller"}
LONGEST_LABEL = 80


def of_test(test: str) -> str:
    """A user's test goes by its own name."""
    return (LABELS | RIVALS).get(test, test)


def methods(found: Iterable[str]) -> dict[str, str]:
    """The label of each of these methods of the summary, with ours before the user's."""
    names = dict.fromkeys(found)
    ours = {method: label for method, label in METHODS.items() if method in names}
    return ours | {name: name for name in names if name not in ours}


def own_tests(scenario: About, sees: str) -> list[str]:
    return [name for name, kind in scenario["tests"].items() if kind == sees]


def setting(key: str, value: Any) -> str:
    """Such as "α = 8", with the value as a study file spells it."""
    if value is None or isinstance(value, bool):
        text = {None: "null", True: "true", False: "false"}[value]
    else:
        text = f"{value:.12g}" if isinstance(value, int | float) else short(str(value), 60)
    return f"{SYMBOLS.get(key, key)} = {text}"


def process(scenario: About, without: Collection[str] = ()) -> str:
    """Such as "Ornstein–Uhlenbeck, α = 8, σ = 1"."""
    shown = [setting(key, value) for key, value in _parameters(scenario) if key not in without]
    return ", ".join([_title(scenario), *shown])


def labels(scenarios: Scenarios) -> dict[str, str]:
    """By name, a short description that no other of these has, such as "Feller, κ = 6, μ = 0.2, n = 1,250".

    It leaves out what every scenario of the process shares, if that is a default or there is no room.
    """
    alike: dict[tuple[str, str], dict[str, About]] = defaultdict(dict)
    for name, scenario in scenarios.items():
        alike[scenario["process"], _title(scenario)][name] = scenario
    found = {name: label for group in alike.values() for name, label in _labels(group).items()}
    return {name: found[name] for name in scenarios}


def _labels(group: Scenarios) -> dict[str, str]:
    given = {name: {setting(*pair) for pair in _parameters(one)} for name, one in group.items()}
    shared = set.intersection(*given.values())

    def label(one: About, hidden: Collection[str]) -> str:
        shown = [text for pair in _parameters(one) if (text := setting(*pair)) not in hidden]
        delta = [setting("delta", one["delta"])] if one["tree"] and one["delta"] else []
        return ", ".join([_title(one), *shown, *delta, f"n = {one['crossings']:,}"])

    fields = process_class(next(iter(group.values()))["process"]).model_fields
    usual = {setting(key, field.default) for key, field in fields.items() if not field.is_required()}
    usual |= {text for text in shared if text.startswith("step = ")}
    found = {name: label(one, shared & usual) for name, one in group.items()}
    if max(map(len, found.values())) > LONGEST_LABEL:
        found = {name: label(one, shared) for name, one in group.items()}
    for key in ("horizon", "stop", "origin", "burn_in"):
        values = defaultdict(set)
        for name, text in found.items():
            values[text].add(group[name][key])
        for name, text in found.items():
            if len(values[text] - {None}) > 1 and group[name][key] is not None:
                found[name] += f", {setting(key, group[name][key])}"
    found = {name: short(text, LONGEST_LABEL) for name, text in found.items()}
    count = Counter(found.values())
    return {name: f"{text} ({name})" if count[text] > 1 else text for name, text in found.items()}


def _title(scenario: About) -> str:
    function = scenario["parameters"].get("function")
    return short(str(function), 40) if function else scenario["title"]


def _parameters(scenario: About) -> list[tuple[str, Any]]:
    """Its constants too, and the grid's step last."""
    given = scenario["parameters"]
    hidden = ("function", "constants", "step")
    pairs = [(key, value) for key, value in given.items() if value is not None and key not in hidden]
    pairs += given.get("constants", {}).items()
    return [*pairs, ("step", given["step"])] if given.get("step") else pairs


def short(text: str, most: int) -> str:
    """Cut in the middle, since names that are alike tend to differ at an end."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[most // 2 + 1 - most :]}"


def lines(text: str, width: int) -> list[str]:
    """Wrapped, with each "α = 8" and "level 0" on one line."""
    found = textwrap.wrap(
        text.replace(" = ", "\xa0=\xa0").replace("level ", "level\xa0"), width, break_on_hyphens=False
    )
    return [line.replace("\xa0", " ") for line in found] or [""]
