"""The rivals of a study: which run, how the bootstraps are seeded, and whose a name is."""

import numpy as np
import pytest

import crossingtree
from crossingtree.errors import InputError
from crossingtree.inference.rivals import DEFAULT_RIVALS
from crossingtree.report import study_tables
from crossingtree.study.config.study_file import parse_study
from crossingtree.study.config.tally_kinds import OBSERVATIONS, QV, WALKS
from crossingtree.study.plan.scenario_files import ScenarioFiles
from crossingtree.study.plan.views import scenario_record
from crossingtree.study.stages.summary import headline_rates
from crossingtree.study.stages.sums import sum_tallies
from crossingtree.study.stages.tallies import tally

BOOTSTRAPS = ["automatic_ratio", "dominguez_lobato", "spectral"]
DESIGN = {"crossings": 60, "horizon": 1}


def scenario(**keys):
    study = {"paths": 60, "scenarios": {"bm": {"process": "bm", "qv": {"c": 2}, **DESIGN}}}
    return parse_study(study | keys).scenarios["bm"]


def rejections(one, *ranges):
    """By test, the counts at every significance."""
    tables = [table for span in ranges for table in tally(one.source, OBSERVATIONS.tests(one), *span)]
    return {row["test"]: row["rejections"] for row in sum_tallies(tables, one, OBSERVATIONS).to_pylist()}


def test_counts_do_not_depend_on_the_shards_or_on_the_other_rivals():
    whole = rejections(scenario(rivals=BOOTSTRAPS[::-1]), (0, 60))
    assert list(whole) == ["verdict", *DEFAULT_RIVALS, *BOOTSTRAPS]
    cut = rejections(scenario(rivals="spectral"), (0, 7), (7, 53), (53, 60))
    assert cut == {test: whole[test] for test in ("verdict", *DEFAULT_RIVALS, "spectral")}
    assert rejections(scenario(), (0, 60)) | {"spectral": cut["spectral"]} == cut


def test_the_draws_differ_by_seed_and_by_path():
    def fixed(rng, n, step):
        return np.random.default_rng(1).normal(size=n).cumsum()

    def counts(seed, paths):
        entry = {"process": "python", "function": fixed, "step": 1 / 60, "tree": False, **DESIGN}
        one = scenario(seed=seed, paths=paths, rivals=["dominguez_lobato"], scenarios={"bm": entry})
        return rejections(one, (0, paths))["dominguez_lobato"]

    assert len(set(counts(1, 30))) > 2  # the paths are all the same, and their p-values are not
    assert counts(1, 30) != counts(2, 30)


def test_asking_for_a_rival_tests_only_the_observations_again():
    plain, asked = (ScenarioFiles(scenario(rivals=names), "0") for names in (None, BOOTSTRAPS))
    assert [plain.sum(kind) == asked.sum(kind) for kind in (WALKS, QV, OBSERVATIONS)] == [True, True, False]
    assert asked.tally_cost(OBSERVATIONS, 1).seconds > 10 * plain.tally_cost(OBSERVATIONS, 1).seconds


def test_power_takes_rivals_and_then_gives_the_observed_rows():
    rates = crossingtree.power("bm", paths=20, rivals=["dominguez_lobato"], **DESIGN)
    observed = rates[rates.level.isna()].set_index("test")
    assert list(observed.index) == ["verdict", *DEFAULT_RIVALS, "dominguez_lobato"]
    assert observed.n_tested["dominguez_lobato"] == 20


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rivals": ["spectrum"]}, "rivals: unknown rival 'spectrum'. Did you mean 'spectral'"),
        ({"rivals": [["spectral"]]}, "rivals: unknown rival"),
        ({"rivals": True}, "rivals: must be a list of names"),
        ({"rivals": ["spectral"], "significance": 0.001}, "spectral could never reject"),
        ({"tests": {"portmanteau": len}}, "use the name 'portmanteau' already"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        scenario(**keys)


@pytest.mark.parametrize("sees", ["observations", "walk"])
@pytest.mark.parametrize("name", ["t_test", "dominguez_lobato", "nonlinear"])
def test_a_users_test_takes_the_place_of_a_newer_built_in_one(name, sees):
    def rates(test):
        mine = {test: {"function": lambda values: 0.0, "sees": sees}}
        return crossingtree.power("bm", paths=10, tests=mine, observed=True, **DESIGN)

    found, other = rates(name), rates("mine")
    expected = other[other.test != name].replace({"test": {"mine": name}})
    assert found.equals(expected.reset_index(drop=True))


def test_the_t_test_is_the_best_rival_for_a_drift_unless_it_is_the_users():
    def summary(**tests):
        rates = crossingtree.power("drift", alpha=9, paths=20, tree=False, tests=tests, **DESIGN)
        return {row["method"]: row["test"] for row in headline_rates(rates, tests)}

    assert summary() == {"observed": "verdict", "rival": "t_test"}
    found = summary(t_test=lambda values: 0.0)
    assert found["t_test"] == "t_test" != found["rival"]


def test_the_tables_do_not_pass_a_users_test_off_as_a_built_in_one():
    tests = {"t_test": lambda values: 0.0, "nonlinear": {"function": lambda values: 0.0, "sees": "walk"}}
    rates = crossingtree.power("bm", paths=10, tests=tests, **DESIGN)
    records = {"bm": scenario_record(scenario(tests=tests))}
    observed = study_tables.observed_table(rates[rates.level.isna()].drop(columns="level"), records)
    verdict = study_tables.verdict_table(rates[rates.level.notna()], records)
    assert "t_test" in str(observed.head)
    assert "Chow–Denning" in str(observed.head)
    assert "Persistence" in str(verdict.head)
    assert "nonlinear" not in str(verdict.head).lower()
