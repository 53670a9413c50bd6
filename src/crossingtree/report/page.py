"""The job that puts a whole study into one HTML file."""

import base64
import json
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from crossingtree.files import write_text
from crossingtree.report import captions, findings, tables
from crossingtree.report.markup import render
from crossingtree.stats.catalogue import LABELS
from crossingtree.study.published import comparison, published
from crossingtree.study.store.frames import read_frame
from crossingtree.study.store.sealed import read_record

_QUANTITIES = {
    "pct_all": "Rejection rate (%)",
    "pct_paths_tested": "Paths tested (%)",
    "delta": "δ",
    "qv_best_pct": "Best QV rate (%)",
}


def write_report(output: Path) -> None:
    results = output.parent
    study = read_record(results / "study.json")

    def image(name: str) -> str:
        return "data:image/png;base64," + base64.b64encode((results / f"{name}.png").read_bytes()).decode()

    experiments = {
        name: about
        | {"caption": findings.caption(about["kind"], read_frame(results / f"experiments/{name}.csv"))}
        for name, about in study["experiments"].items()
    }
    datasets = {
        name: json.loads((results / f"datasets/{name}/analysis.json").read_text(encoding="utf-8"))
        for name in study["datasets"]
    }
    page = render(
        "report.html.j2",
        study=study,
        config=yaml.safe_dump(
            study["config"], sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
        ),
        image=image,
        captions=captions,
        experiments=experiments,
        datasets=datasets,
        power=_power_study(results, study) if study["scenarios"] else None,
    )
    write_text(output, page)


def findings_as_text(results: Path) -> list[str]:
    """The report's findings, as lines for a terminal."""
    study = read_record(results / "study.json")
    return [f"{len(study['scenarios'])} scenarios and {len(study['datasets'])} datasets."]


def _power_study(results: Path, study: dict[str, Any]) -> dict[str, Any]:
    power, summary, calibration, compared = (
        read_frame(results / f"{name}.csv") for name in ("power", "summary", "calibration", "comparison")
    )
    significance, deltas = study["significance"], calibration.set_index("scenario").delta
    return {
        "summary": tables.summary_table(summary, significance),
        "verdict": tables.verdict_table(power, significance),
        "contest": _contest(summary),
        "tables": {
            name: tables.scenario_table(power[power.scenario == name], scenario, deltas[name])
            for name, scenario in study["scenarios"].items()
            if scenario["tree"]
        },
        "sweeps": {
            name: tables.sweep_table(read_frame(results / f"sweeps/{name}/target.csv"), name, significance)
            for name in study["sweeps"]
        },
        "calibration": calibration.to_dict("records"),
        "short": int(power.groupby("scenario").n_short.max().sum()),
        "comparison": _comparison(compared) if len(compared) else None,
    }


def _contest(summary: pd.DataFrame) -> dict[str, Any]:
    """The scenarios in which one method's interval lies wholly above another's."""
    low, high = (
        summary.pivot(index="scenario", columns="method", values=end) for end in ("ci_low", "ci_high")
    )
    if "qv" not in low:
        return {}
    order = [name for name in summary.scenario.unique() if pd.notna(low.qv[name])]
    return {"count": len(order)} | {
        f"{winner}_over_{loser}": [name for name in order if low[winner][name] > high[loser][name]]
        for winner, loser in (("tree", "qv"), ("qv", "tree"), ("verdict", "qv"), ("qv", "verdict"))
    }


def _comparison(compared: pd.DataFrame) -> dict[str, Any]:
    def shown(row: Any) -> dict[str, Any]:
        digits = ".7g" if row.quantity == "delta" else ".2f"
        tests = captions.QV_TESTS if row.quantity == "qv_best_pct" else LABELS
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
