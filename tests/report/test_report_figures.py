"""The figures' curves are the study's numbers."""

import numpy as np
import pytest
from report_helpers import BM

from crossingtree.report import overview_figures, scenario_figures
from crossingtree.study.config.study_file import parse_study
from crossingtree.study.config.tally_kinds import OBSERVATIONS
from crossingtree.study.plan.views import scenario_record
from crossingtree.study.stages import gather
from crossingtree.study.stages.sums import simulate_rates
from crossingtree.study.store.checked_files import write_tables


def half_tested(values):
    """Oversized, and it leaves half of the paths untested."""
    return abs(values[-1] * 97) % 1 / 2 if values[1] > 0 else None


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sums")
    given = {"null": BM, "ou": BM | {"process": "ou", "alpha": 12, "baseline": "null"}}
    scenarios = parse_study({"paths": 400, "tree": False, "tests": {"half": half_tested}, "scenarios": given})
    sums = {name: simulate_rates(one, OBSERVATIONS) for name, one in scenarios.scenarios.items()}
    for name, table in sums.items():
        write_tables(folder / f"{name}.parquet", [table])
    rates = gather.rates_table(list(sums.values()), OBSERVATIONS, {"ou": "null"}, 0.05).to_pandas()
    rates.to_csv(folder / "observed.csv")
    described = {name: scenario_record(one) for name, one in scenarios.scenarios.items()}
    return folder, described, rates.set_index("scenario")


@pytest.fixture
def drawn(monkeypatch):
    figures = []
    for module in (scenario_figures, overview_figures):
        monkeypatch.setattr(module, "save", lambda figure, outputs: figures.append(figure))
    return figures


def heights(figure):
    """Of the six tests' curves, at 5%."""
    return [np.interp(5 + 1e-9, *line.get_data()) for line in figure.axes[0].lines[:6]]


def test_a_p_value_plot_passes_through_the_size_among_paths_tested(study, drawn):
    folder, scenarios, rates = study
    scenario_figures.draw_p_values([folder / "null.parquet"], [], scenario=scenarios["null"])
    assert heights(drawn[0]) == pytest.approx(rates.pct_tested["null"].tolist())


def test_a_size_power_curve_passes_through_the_adjusted_rate(study, drawn):
    folder, scenarios, rates = study
    sums = [folder / "ou.parquet"], [folder / "null.parquet"]
    scenario_figures.draw_size_power(*sums, [], scenario=scenarios["ou"], baseline=scenarios["null"])
    assert heights(drawn[0]) == pytest.approx(rates.pct_adjusted["ou"].tolist())


def test_each_dot_is_in_its_scenarios_row(study, drawn):
    folder, scenarios, rates = study
    overview_figures.draw_observed(folder / "observed.csv", [], scenarios=scenarios)
    (axes,) = drawn[0].axes
    (dots,) = (line for line in axes.lines if line.get_label() == "Dickey–Fuller")
    labels = axes.get_yticklabels()
    assert [labels[round(y)].get_text()[:8] for y in dots.get_ydata()] == ["Brownian", "Ornstein"]
    assert list(dots.get_xdata()) == rates.query("test == 'dickey_fuller'").pct_all.tolist()
