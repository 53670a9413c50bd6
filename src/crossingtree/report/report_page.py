"""The job that puts a whole study into one HTML file."""

import base64
from collections import defaultdict
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from crossingtree.atomic_files import write_text
from crossingtree.report import captions, experiment_captions, naming, study_findings, study_tables
from crossingtree.report.markup import render
from crossingtree.report.results import Results
from crossingtree.report.series.figures import FIGURES
from crossingtree.report.sweep_report import sweep_table
from crossingtree.stats.catalogue import LABELS
from crossingtree.study.plan.views import nulls
from crossingtree.study.published import comparison, published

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
    results = Results(output.parent)
    study, known = results.study, results.every_scenario

    def image(name: str) -> str:
        return (
            "data:image/png;base64," + base64.b64encode((output.parent / f"{name}.png").read_bytes()).decode()
        )

    def caption(experiment: str, kind: str) -> str:
        file, scenarios = (
            output.parent / f"experiments/{experiment}.csv",
            study["experiment_scenarios"][experiment],
        )
        return experiment_captions.caption(kind, experiment_captions.read_labelled(file, scenarios))

    page = render(
        "report.html.j2",
        study=study,
        config=yaml.safe_dump(
            study["config"], sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
        ),
        image=image,
        captions=captions,
        preview=study_findings.preview(results),
        coarse=[captions.coarse_grid(name, step, known[name]) for name, step in study["finer_steps"].items()],
        findings=list(study_findings.findings(results)),
        power=_power_study(results) if results.scenarios else None,
        experiments={
            name: about | {"caption": caption(name, about["kind"])}
            for name, about in study["experiments"].items()
        },
        datasets=results.datasets,
        dataset_figures=list(FIGURES),
        makers=_makers(study["made_by"]),
    )
    write_text(output, page)


def _power_study(results: Results) -> dict[str, Any]:
    power, calibration, compared = map(results.frame, ("power", "calibration", "comparison"))
    scenarios, deltas = results.scenarios, calibration.set_index("scenario").delta
    steps = results.study["finer_steps"]
    return {
        "labels": naming.labels(scenarios),
        "nulls": nulls(scenarios),
        "contests": list(study_findings.contests(results)),
        "summary": study_tables.summary_table(results.frame("summary"), scenarios),
        "observed": study_tables.observed_table(results.frame("observed"), scenarios),
        "verdict": study_tables.verdict_table(power, scenarios) if results.has_walks else None,
        "tables": {
            name: study_tables.scenario_table(rates, scenarios[name], deltas[name], steps.get(name))
            for name, rates in power.groupby("scenario")
        },
        "sweeps": {name: (targets.process, sweep_table(targets)) for name, targets in results.sweeps.items()},
        "calibration": calibration.to_dict("records"),
        "comparison": _comparison(compared) if len(compared) else None,
    }


def _makers(made_by: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """For each set of versions, its shards by kind, and their scenarios."""
    groups = defaultdict(list)
    for entry in made_by:
        groups[", ".join(map(" ".join, (entry["versions"] or {}).items()))].append(entry)
    return [
        {
            "versions": versions,
            "shards": {
                words: count
                for kind, words in _SHARDS.items()
                if (count := sum(entry["shards"] for entry in entries if entry["kind"] == kind))
            },
            "scenarios": list(dict.fromkeys(entry["scenario"] for entry in entries)),
        }
        for versions, entries in groups.items()
    ]


def _comparison(compared: pd.DataFrame) -> dict[str, Any]:
    def shown(row: Any) -> dict[str, Any]:
        digits = ".7g" if row.quantity == "delta" else ".2f"
        tests = naming.QV_TESTS if row.quantity == "qv_best_pct" else LABELS
        return {
            "scenario": row.scenario,
            "quantity": _QUANTITIES[row.quantity],
            "test": tests.get(row.test, ""),
            "level": "" if pd.isna(row.level) else int(row.level),
            "value": format(row.value, digits),
            "published": f"{row.published:.7g}",
            "z": "" if pd.isna(row.z) else f"{row.z:.1f}",
            "agrees": row.agrees,
        }

    totals = {
        quantity: {
            "label": label,
            "count": len(rows),
            "agree": int(rows.agrees.sum()),
            "largest": rows.z.max(),
        }
        for quantity, label in _QUANTITIES.items()
        if len(rows := compared[compared.quantity == quantity])
    }
    rates = compared[compared.quantity == "pct_all"]
    available = sum(
        row["scenario"] == name
        for name in rates.groupby("scenario").published_as.first()
        for row in published("power")
    )
    return {
        "totals": totals,
        "unreached": available - len(rates),
        "rows": [shown(row) for row in compared.itertuples()],
        "limits": comparison,
    }
