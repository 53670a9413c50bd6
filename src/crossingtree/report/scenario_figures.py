"""A scenario's two figures: rejection by level, and the quadratic-variation test by c."""

from pathlib import Path
from typing import Any

from crossingtree.report import captions
from crossingtree.report.marks import curve, finish_rates, legend_below, wrapped
from crossingtree.report.style import new_figure, save, styled
from crossingtree.stats.catalogue import LABELS, PAPER_TESTS, QV_LABELS, TESTS
from crossingtree.study.stages.summary import headline_rates
from crossingtree.study.store.frames import read_frame


@styled()
def draw_levels(rates_file: Path, outputs: list[Path], *, scenario: dict[str, Any]) -> None:
    power = read_frame(rates_file)
    power = power[power.test.isin(PAPER_TESTS) & ((power.n_reached > 0) | (power.level <= 1))]
    figure = new_figure(4.1)
    for axes, title in zip(
        figure.subplots(1, 2, sharex=True, sharey=True), ("Distribution", "Independence"), strict=True
    ):
        tests = [
            test
            for test in PAPER_TESTS
            if (TESTS[test].family == "distribution") == (title == "Distribution")
        ]
        for index, test in enumerate(tests):
            rates = power[power.test == test]
            curve(axes, rates.level, rates, index, LABELS[test], band=False)
        finish_rates(axes, scenario["significance"], "Level", power.pct_all.max())
        axes.set_title(f"{title} tests")
        axes.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.2),
            ncols=2,
            fontsize=7,
            handlelength=3,
            columnspacing=1,
        )
    figure.suptitle(wrapped(f"{captions.process(scenario)}; {captions.design(scenario)}"), fontsize=9)
    save(figure, outputs)


@styled()
def draw_qv(qv_file: Path, power: list[Path], outputs: list[Path], *, scenario: dict[str, Any]) -> None:
    """`power` holds the rates by level, unless the scenario has no tree."""
    qv = read_frame(qv_file)
    top = qv.ci_high.max()
    figure = new_figure(3.4)
    axes = figure.subplots()
    for index, (test, label) in enumerate(QV_LABELS.items()):
        curve(axes, qv.c[qv.test == test], qv[qv.test == test], index, label)
    for best in (
        row for file in power for row in headline_rates(read_frame(file)) if row["method"] == "tree"
    ):
        label = f"Crossing tree's best: {LABELS[best['test']]}, level {best['level']}"
        axes.axhline(best["pct_all"], color="#009E73", linewidth=2, linestyle=(0, (1, 1)), label=label)
        top = max(top, best["pct_all"])
    finish_rates(
        axes,
        scenario["significance"],
        "c (mean observations per increment)",
        top,
    )
    axes.set_title(wrapped(f"{captions.process(scenario)}; {scenario['crossings']:,} observations"))
    legend_below(figure, 2)
    save(figure, outputs)
