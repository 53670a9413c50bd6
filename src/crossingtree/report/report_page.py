"""The job that puts a whole study into one HTML file."""

import base64
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import yaml

from crossingtree.atomic_files import write_text
from crossingtree.inference.rivals import RIVALS
from crossingtree.report import captions, experiment_report, study_findings, study_tables
from crossingtree.report.markup import render
from crossingtree.report.report_terms import TermLinker
from crossingtree.report.series.series_figures import FIGURES
from crossingtree.report.series.series_formats import as_words
from crossingtree.report.sweep_report import process_label, sweep_table
from crossingtree.stats.catalogue import LABELS, NOT_WITH_DRIFT, WALK_TESTS
from crossingtree.study.plan.views import nulls
from crossingtree.study.published import comparison
from crossingtree.study.results import highlights
from crossingtree.study.results.finished_study import FinishedStudy

# By the name of their folders.
_SHARDS = {
    "walks": "walks",
    "tally": "tests of walks",
    "variation": "quadratic-variation tests",
    "samples": "tests as observed",
}
_QUANTITIES = {
    "pct_all": "Rejection rate (%)",
    "pct_paths_tested": "Paths tested (%)",
    "delta": "δ",
    "qv_best_pct": "Best QV rate (%)",
}


def write_report(output: Path) -> None:
    """Write the page from the files in its folder, with the figures inside it."""
    results = FinishedStudy(output.parent)
    study, known = results.record, results.every_scenario

    def image(name: str) -> str:
        png = (output.parent / f"{name}.png").read_bytes()
        return f"data:image/png;base64,{base64.b64encode(png).decode()}"

    def experiment_caption(name: str) -> str:
        file, kind = output.parent / f"experiments/{name}.csv", study.experiments[name].kind
        return experiment_report.caption(file, kind, study.experiment_scenarios[name])

    page = render(
        "report.html.j2",
        study=study,
        config=yaml.safe_dump(
            study.config, sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
        ),
        image=image,
        captions=captions,
        preview=study_findings.preview(results),
        warnings=[
            *(captions.coarse_grid(name, step, known[name]) for name, step in study.finer_steps.items()),
            *study.rng_warnings.values(),
        ],
        answers=list(study_findings.answers(results)),
        checks=list(study_findings.checks(results)),
        linker=TermLinker(trees=results.has_walks or bool(study.datasets or study.experiments)),
        power=_RateSections(results) if results.scenarios else None,
        experiment_caption=experiment_caption,
        datasets={name: as_words(result) for name, result in results.datasets.items()},
        dataset_figures=list(FIGURES),
        made_by=highlights.shards_by_versions(study.made_by),
        shard_kinds=_SHARDS,
    )
    write_text(output, page)


class _RateSections:
    """What the page shows of the study's scenarios."""

    def __init__(self, results: FinishedStudy) -> None:
        power, calibration, compared = map(results.frame, ("power", "calibration", "comparison"))
        scenarios, deltas = results.scenarios, calibration.set_index("scenario").delta
        steps = results.record.finer_steps
        self.labels, self.nulls = captions.scenario_labels(scenarios), nulls(scenarios)
        self.paths = captions.paths_each(scenarios.values())
        self.adjusted = highlights.is_adjusted(scenarios)
        self.allow_drift = any(scenario.allow_drift for scenario in scenarios.values())
        self.parts = [LABELS[test] for test in WALK_TESTS if test not in NOT_WITH_DRIFT * self.allow_drift]
        built_in = set(results.frame("observed").test) - set(next(iter(scenarios.values())).tests)
        self.rivals = [rival for name, rival in RIVALS.items() if name in built_in]
        self.contests = list(study_findings.contests(results))
        self.summary = study_tables.summary_table(results.frame("summary"), scenarios)
        self.observed = study_tables.observed_table(results.frame("observed"), scenarios)
        self.verdict = study_tables.verdict_table(power, scenarios) if results.has_walks else None
        self.tables = {
            name: study_tables.scenario_table(rates, scenarios[name], deltas[name], steps.get(name))
            for name, rates in power.groupby("scenario")
        }
        self.sweeps = {name: (process_label(one), sweep_table(one)) for name, one in results.sweeps.items()}
        self.calibration = list(calibration.itertuples())
        self.comparison = _ComparisonSection(compared) if len(compared) else None


class _ComparedRow(NamedTuple):
    """A row of `comparison.csv`, as it is shown."""

    scenario: str
    quantity: str
    test: str
    level: str
    value: str
    published: str
    z: str
    agrees: bool


class _ComparisonSection:
    """What the page shows of `comparison.csv`."""

    limits = comparison

    def __init__(self, compared: pd.DataFrame) -> None:
        self.totals = {
            label: highlights.agreement(rows)
            for quantity, label in _QUANTITIES.items()
            if len(rows := compared[compared.quantity == quantity])
        }
        self.unreached = highlights.unreached_cells(compared)
        self.rows = [
            _ComparedRow(
                row.scenario,
                _QUANTITIES[row.quantity],
                (captions.QV_TESTS if row.quantity == "qv_best_pct" else LABELS).get(row.test, ""),
                "" if pd.isna(row.level) else f"{row.level:.0f}",
                _compared_value(row),
                f"{row.published:.7g}",
                "" if pd.isna(row.z) else f"{row.z:.1f}",
                row.agrees,
            )
            for row in compared.itertuples()
        ]


def _compared_value(row: Any) -> str:
    if row.quantity == "delta":
        return f"{row.value:.7g}"
    return captions.UNTESTED if row.n_tested == 0 else f"{row.value:.2f}{captions.marks(row)}"
