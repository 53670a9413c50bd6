"""One scenario's figures: its rates by level, by c, and across significances.

The last are the p-value plot and the size–power curve of Davidson and MacKinnon (1998).
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from crossingtree.report import captions
from crossingtree.report.figure_style import line_style, save, styled
from crossingtree.report.rate_axes import (
    FAINT,
    REFERENCE,
    REJECTED,
    curve,
    finish_rates,
    in_legend,
    label_if,
    label_left,
    legend_under,
    panels,
)
from crossingtree.stats.catalogue import LABELS, PAPER_TESTS, QV_LABELS, TESTS, WALK_TESTS
from crossingtree.stats.rates import fewest_baseline_paths, rests_on_few, significances_with
from crossingtree.study.plan.views import ScenarioRecord
from crossingtree.study.results.highlights import (
    RateCurve,
    TestAtLevel,
    best_adjusted_level,
    best_paper_cell,
    exact_size_band,
    rate_curves,
)
from crossingtree.study.store.csv_files import read_frame

FAMILIES = {
    "Distribution tests": [test for test in PAPER_TESTS if TESTS[test].family == "distribution"],
    "Independence tests": [test for test in PAPER_TESTS if TESTS[test].family != "distribution"],
}


@styled()
def draw_levels(rates_file: Path, outputs: list[Path], *, scenario: ScenarioRecord) -> None:
    users = captions.user_tests(scenario, "walk")
    groups = FAMILIES | ({"This study's own tests": users} if users else {})
    power = read_frame(rates_file)
    power = power[power.test.isin([*PAPER_TESTS, *users]) & ((power.n_reached > 0) | (power.level <= 1))]
    figure, each = panels([captions.title(scenario)], [len(tests) + 1 for tests in groups.values()])
    for axes, (title, tests) in zip(each, groups.items(), strict=True):
        for index, test in enumerate(tests):
            rates = power[power.test == test]
            curve(axes, rates.level, rates, index, in_legend(test, users), band=False)
        finish_rates(axes, scenario.significance, "Level", power.pct_all.max())
        axes.set(title=title, xlim=(-0.2, power.level.max() + 0.2))
        legend_under(axes)
    save(figure, outputs)


@styled()
def draw_qv(qv_file: Path, power: list[Path], outputs: list[Path], *, scenario: ScenarioRecord) -> None:
    """The QV tests against c. `power` holds the rates by level, unless the scenario has no tree."""
    qv = read_frame(qv_file)
    top = qv.ci_high.max()
    title = f"{captions.process(scenario)}; {scenario.crossings:,} observations"
    figure, (axes,) = panels([title], [len(QV_LABELS) + len(power) + 1])
    for index, (test, label) in enumerate(QV_LABELS.items()):
        curve(axes, qv.c[qv.test == test], qv[qv.test == test], index, label)
    if power and (best := best_paper_cell(read_frame(power[0]))) is not None:
        label = f"Crossing tree's best: {LABELS[best['test']]}, level {best['level']}"
        alpha = FAINT if rests_on_few(best.n_tested, best.n_paths) else None
        axes.axhline(
            best.pct_all, color="#009E73", linewidth=2, linestyle=(0, (1, 1)), label=label, alpha=alpha
        )
        top = max(top, best["pct_all"])
    finish_rates(axes, scenario.significance, "c (mean observations per increment)", top)
    axes.set_title("Quadratic-variation tests")
    legend_under(axes)
    save(figure, outputs)


@styled()
def draw_p_values(sums: list[Path], outputs: list[Path], *, scenario: ScenarioRecord) -> None:
    """The share of the paths tested that each test rejects, against the nominal significance."""
    curves, significances = rate_curves(sums), significances_with(scenario.significance)
    groups, nominal, end = _groups(curves, scenario, 1), 100 * np.array(significances), _end(scenario)
    low, high = exact_size_band(significances, scenario.paths)
    titles = [captions.title(scenario), *captions.drift_note([scenario])]
    figure, each = panels(titles, [len(keys) + 2 for keys in groups.values()])
    for axes, (title, keys) in zip(each, groups.items(), strict=True):
        for index, key in enumerate(keys):
            label = label_if(curves[key].n_tested > 0, in_legend(key[0], scenario.tests))
            axes.plot(
                nominal,
                curves[key].pct_tested,
                label=label,
                **_look(index, len(keys), nominal, end, curves[key]),
            )
        axes.plot([0, 100], [0, 100], label="Exact size", **REFERENCE)
        axes.fill_between(
            nominal, low, high, color="#e6e6e6", linewidth=0, zorder=0, label="Monte Carlo error"
        )
        sizes = [curves[key].pct_tested for key in keys if curves[key].n_tested]
        top = max([1.5 * end, *(1.05 * np.interp(end, nominal, size) for size in sizes)])
        axes.set(title=title, xlabel="Nominal significance (%)", xlim=(0, end), ylim=(0, min(top, 102)))
        axes.grid(axis="y")
        axes.set_axisbelow(True)
        label_left(axes, "Tested paths rejected (%)")
        legend_under(axes)
    save(figure, outputs)


@styled()
def draw_size_power(
    sums: list[Path],
    baseline_sums: list[Path],
    outputs: list[Path],
    *,
    scenario: ScenarioRecord,
    baseline: ScenarioRecord,
) -> None:
    """Power against the baseline's size. The paper's tests are shown at their best adjusted level."""
    nulls, end = rate_curves(baseline_sums), _end(baseline)
    curves = {key: found for key, found in rate_curves(sums).items() if key in nulls}
    groups = _groups(curves, scenario, best_adjusted_level(curves, nulls, scenario.significance))
    fewest = fewest_baseline_paths(scenario.significance)
    titles = [
        captions.title(scenario),
        f"Baseline: {captions.title(baseline)}",
        *captions.drift_note([scenario]),
    ]
    figure, each = panels(titles, [len(keys) + 2 for keys in groups.values()])
    for axes, (title, keys) in zip(each, groups.items(), strict=True):
        for index, key in enumerate(keys):
            label = label_if(curves[key].n_tested > 0, in_legend(key[0], scenario.tests))
            sizes, powers = nulls[key].pct_tested, curves[key].pct_all
            if curves[key].n_tested and nulls[key].n_tested < fewest:
                label, powers = f"{label} (thin baseline)", np.nan * powers
            axes.plot(sizes, powers, label=label, **_look(index, len(keys), sizes, end, curves[key]))
        axes.plot([0, 100], [0, 100], label="Power = size", **REFERENCE)
        significance = scenario.significance
        label = f"Size {captions.percent(significance)}"
        axes.axvline(100 * significance, label=label, color="#999999", linewidth=0.6, zorder=1)
        axes.set(title=title, xlabel="Size on the baseline (%)", xlim=(0, end), ylim=(0, 102))
        axes.grid(axis="y")
        axes.set_axisbelow(True)
        label_left(axes, REJECTED)
        legend_under(axes)
    save(figure, outputs)


def _groups(
    curves: Mapping[TestAtLevel, RateCurve], scenario: ScenarioRecord, level: int
) -> dict[str, list[TestAtLevel]]:
    """By a panel's title, the tests in it. A panel of walks is left out if none of them tested a path."""
    parts = [test for test in WALK_TESTS if test not in captions.switched_off([scenario])]
    walk = dict.fromkeys(["verdict", *parts, *captions.user_tests(scenario, "walk")])
    wanted: dict[str, list[TestAtLevel]] = {"Tests of the walk at level 0": [(test, 0) for test in walk]}
    wanted |= {f"{title} at level {level}": [(t, level) for t in tests] for title, tests in FAMILIES.items()}
    found = {title: [key for key in keys if key in curves] for title, keys in wanted.items()}
    observed = {"Tests as observed": [key for key in curves if key[1] is None]}
    return observed | {
        title: keys for title, keys in found.items() if any(curves[key].n_tested for key in keys)
    }


def _end(null: ScenarioRecord) -> float:
    """The end of the axis of sizes, in percent: well past the study's significance, and past a few paths."""
    return 100 * min(max(4 * null.significance, 10 / null.paths), 1)


def _look(index: int, count: int, x: np.ndarray, end: float, rates: RateCurve) -> dict[str, Any]:
    """The style of the index-th of `count` curves. Each has its three marks at other places before `end`."""
    places = end * (np.arange(3) + (index + 0.5) / count) / 3
    marked = np.minimum(np.searchsorted(x, places), len(x) - 1).tolist()
    alpha = FAINT if rests_on_few(rates.n_tested, rates.n_paths) else None
    return line_style(index, markevery=marked, markersize=3.5, alpha=alpha)
