"""Study files as people type them, and what is said about those that cannot be used."""

from dataclasses import asdict

import pytest
from typer.testing import CliRunner

from crossingtree import InputError
from crossingtree.cli import app
from crossingtree.runner.launch import PAPER_STUDY
from crossingtree.study.config.study_file import load_study
from crossingtree.study.published import counterpart, published

LENGTH = "crossings: 1250, horizon: 5"
BM = f"scenarios:\n  a: {{process: bm, {LENGTH}}}\n"


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8", **overrides):
        (tmp_path / "study.yaml").write_bytes(text.encode(encoding))
        return load_study(tmp_path / "study.yaml", overrides)

    return load


def test_the_papers_study_has_the_papers_scenarios():
    scenarios = load_study(PAPER_STUDY).scenarios
    assert list(scenarios) == [row["scenario"] for row in published("scenarios")]
    for name, scenario in scenarios.items():
        assert counterpart(asdict(scenario.source))["scenario"] == name
        assert (scenario.paths, scenario.tree.origin, scenario.source.delta) == (10_000, "zero", None)


def test_the_benchmarks_study_loads():
    assert len(load_study(PAPER_STUDY.parent / "benchmarks/beyond.yaml").scenarios) == 10


def test_other_parameters_have_no_published_counterpart(load):
    study = load(f"scenarios:\n  ou8_n1250: {{process: ou, alpha: 8, sigma: 2, {LENGTH}}}")
    assert counterpart(asdict(study.scenarios["ou8_n1250"].source)) is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_numbers_encodings_and_line_ends(load, encoding):
    text = "seed: 010\r\npaths: 1e4 # δ\r\nscenarios:\r\n  2024: {process: fbm, hurst: .7, step: 1e-5, "
    scenario = load(text + "crossings: 1_250, horizon: '5'}\r\n", encoding).scenarios["2024"]
    source = scenario.source
    assert (source.seed, scenario.paths, source.crossings, source.horizon) == (10, 10_000, 1250, 5)
    assert source.parameters == {"hurst": 0.7, "variance": 0.004, "step": 1e-5}


def test_scenarios_override_the_study_and_the_cap_overrides_both(load):
    text = (
        "paths: 500\ntree: {burn_in: 10}\nscenarios:\n"
        f"  a: &base {{process: bm, {LENGTH}}}\n"
        "  b: {<<: *base, paths: 50, tree: {origin: 0.3}, delta: 0.1, qv: false}\n"
    )
    a, b = load(text, max_paths=200).scenarios.values()
    assert (a.paths, a.origin, a.tree.burn_in, len(a.c_values)) == (200, "mean", 10, 13)
    assert (b.paths, b.origin, b.tree.burn_in, b.c_values) == (50, 3, 10, ())


def test_lists_expand_into_a_sweep(load):
    study = load("scenarios:\n  d: {process: drift, alpha: [-1, 1.5], crossings: [100, 2e2], spacing: 0.01}")
    assert {name: s.source.horizon for name, s in study.scenarios.items()} == {
        "d_alpham1_crossings100": 1,
        "d_alpham1_crossings200": 2,
        "d_alpha1p5_crossings100": 1,
        "d_alpha1p5_crossings200": 2,
    }
    study = load(
        "scenarios:\n  d: {process: diffusion, drift: -k*x, volatility: 1, constants: {k: [1, 2]}, "
        f"{LENGTH}}}"
    )
    assert [s.source.parameters["constants"] for s in study.sweeps["d"].scenarios] == [{"k": 1}, {"k": 2}]


def test_a_swept_constant_leaves_a_key_of_the_same_name_alone(load):
    entry = "process: diffusion, drift: -delta*x, volatility: 1, constants: {delta: [1, 2]}, delta: 0.05"
    assert [
        s.source.delta for s in load(f"scenarios:\n  d: {{{entry}, {LENGTH}}}").sweeps["d"].scenarios
    ] == [
        0.05,
        0.05,
    ]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (f"process: fmb, {LENGTH}", "a.process: unknown process 'fmb'. Did you mean 'fbm'. Allowed: bm,"),
        (f"process: ou, alhpa: 8, {LENGTH}", "a: unknown key 'alhpa'. Did you mean 'alpha'"),
        (f"process: ou, {LENGTH}", r"a.alpha: is required \(allowed: above 0\)"),
        (f"process: fbm, hurst: 1, {LENGTH}", r"a.hurst: .* \(allowed: above 0 and below 1\)"),
        (f"process: ou, alpha: .nan, {LENGTH}", "a.alpha: must be a finite number"),
        (f"process: ou, alpha: NaN, {LENGTH}", "a.alpha: must be a finite number"),
        (f"process: ou, alpha: yes, {LENGTH}", "a.alpha: must be a number"),
        (f"process: feller, kappa: 1, mu: 0.2, {LENGTH}", "2·kappa·mu ≥ sigma²"),
        ("process: bm, crossings: 12.5, horizon: 5", "a.crossings: must be a valid integer"),
        ("process: bm, crossings: 1250", "either `horizon` or `spacing`"),
        ("process: bm, crossings: 1e9, horizon: 5", "GB of memory .* limit is 1,000,000"),
        ("process: bm, crossings: 30, horizon: 5", "burn_in: 30 leaves none"),
        (f"process: fbm, hurst: 0.5, step: 1e-9, {LENGTH}", "GB of memory .* raise `step`"),
        (f"process: bm, tree: {{origin: 0.5}}, {LENGTH}", "origin: 0.5 is off the lattice"),
        (f"process: bm, tree: {{origin: meen}}, {LENGTH}", "Did you mean 'mean'"),
        (f"process: bm, stop: horizon, {LENGTH}", "needs a process on a time grid"),
        (f"process: exp_martingale, {LENGTH}", "Add `stop: horizon`"),
        (f"process: bm, qv: {{c: [600]}}, {LENGTH}", "qv.c: 600 leaves no two"),
        (f"process: ou, alpha: [1, 1], {LENGTH}", "different numbers"),
        (f"process: ou, alpha: {list(range(1, 21))}, sigma: {list(range(1, 21))}, {LENGTH}", "limit is 200"),
        (f"process: ou, alpha: 1, alpha: 2, {LENGTH}", "line 2: duplicate key 'alpha'"),
    ],
)
def test_a_bad_scenario_is_named(load, entry, message):
    with pytest.raises(InputError, match=message):
        load(f"scenarios:\n  a: {{{entry}}}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "must hold `key: value` pairs"),
        ("seed: 1", "nothing to do"),
        ("pahts: 5\n" + BM, "Did you mean 'paths'"),
        ("significance: 5\n" + BM, "significance: .* below 1"),
        (BM + BM, "duplicate key 'scenarios', given already on line 1"),
        (BM.replace("  a", "\ta"), "not tabs"),
        (BM.replace("  a", "  ../a"), "cannot be a name"),
        (BM.replace("  a", "  summary"), "share the name 'summary'"),
        (BM + f"  A: {{process: bm, {LENGTH}}}", "share the name 'A'"),
        (BM + "experiments:\n  e: {kind: origin, scenarios: [a]}", "Did you mean 'origins'"),
        (BM + "experiments:\n  e: {kind: origins, scenarios: [b]}", "unknown scenario 'b'"),
        (BM + "experiments:\n  e: {kind: milstein, scenarios: [a]}", "not a Feller process"),
        ("datasets:\n  d: nowhere.csv", "d.path: there is no file"),
        ("datasets:\n  d: {path: study.yaml, delta: -1}", "delta must be a positive number"),
    ],
)
def test_a_bad_study_is_named(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_the_command_refuses_before_it_makes_anything(tmp_path):
    result = CliRunner().invoke(app, ["study", str(tmp_path / "none.yaml"), "-d", str(tmp_path / "out")])
    assert "none.yaml: cannot be read" in str(result.exception)
    assert not (tmp_path / "out").exists()
