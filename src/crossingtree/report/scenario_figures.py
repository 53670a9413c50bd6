"""A scenario's rejection rates: by level, and by the c of the quadratic-variation tests."""

from pathlib import Path

from crossingtree.report import captions, naming
from crossingtree.report.figure_style import save, styled
from crossingtree.report.naming import About
from crossingtree.report.rate_axes import curve, finish_rates, in_legend, legend_under, panels
from crossingtree.stats.catalogue import LABELS, PAPER_TESTS, QV_LABELS, TESTS
from crossingtree.study.stages.summary import headline_rates
from crossingtree.study.store.csv_files import read_frame

FAMILIES = {
    "Distribution tests": [test for test in PAPER_TESTS if TESTS[test].family == "distribution"],
    "Independence tests": [test for test in PAPER_TESTS if TESTS[test].family != "distribution"],
}


@styled()
def draw_levels(rates_file: Path, outputs: list[Path], *, scenario: About) -> None:
    own = naming.own_tests(scenario, "walk")
    groups = FAMILIES | ({"This study's own tests": own} if own else {})
    power = read_frame(rates_file)
    power = power[power.test.isin([*PAPER_TESTS, *own]) & ((power.n_reached > 0) | (power.level <= 1))]
    figure, each = panels([captions.title(scenario)], [len(tests) + 1 for tests in groups.values()])
    for axes, (title, tests) in zip(each, groups.items(), strict=True):
        for index, test in enumerate(tests):
            rates = power[power.test == test]
            curve(axes, rates.level, rates, index, in_legend(test), band=False)
        finish_rates(axes, scenario["significance"], "Level", power.pct_all.max())
        axes.set(title=title, xlim=(-0.2, power.level.max() + 0.2))
        legend_under(axes)
    save(figure, outputs)


@styled()
def draw_qv(qv_file: Path, power: list[Path], outputs: list[Path], *, scenario: About) -> None:
    """`power` holds the rates by level, unless the scenario has no tree."""
    qv = read_frame(qv_file)
    top = qv.ci_high.max()
    title = f"{naming.process(scenario)}; {scenario['crossings']:,} observations"
    figure, (axes,) = panels([title], [len(QV_LABELS) + len(power) + 1])
    for index, (test, label) in enumerate(QV_LABELS.items()):
        curve(axes, qv.c[qv.test == test], qv[qv.test == test], index, label)
    for best in (
        row for file in power for row in headline_rates(read_frame(file)) if row["method"] == "tree"
    ):
        label = f"Crossing tree's best: {LABELS[best['test']]}, level {best['level']}"
        axes.axhline(best["pct_all"], color="#009E73", linewidth=2, linestyle=(0, (1, 1)), label=label)
        top = max(top, best["pct_all"])
    finish_rates(axes, scenario["significance"], "c (mean observations per increment)", top)
    axes.set_title("Quadratic-variation tests")
    legend_under(axes)
    save(figure, outputs)
