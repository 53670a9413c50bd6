"""The parts behind a run: its shards, its command line, the code in its keys and its kernels' folder."""

import ast
import os
import pickle
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from runs import run

from crossingtree import kernel_cache
from crossingtree.errors import InputError
from crossingtree.runner import launch
from crossingtree.study.config.study_file import load_study
from crossingtree.study.plan.scenario_files import cover
from crossingtree.study.plan.study_plan import Plan
from crossingtree.study.store import keys

SOURCES = {path: ast.parse(path.read_text()) for path in keys.PACKAGE.rglob("*.py")}


@given(
    st.lists(st.tuples(st.integers(0, 40), st.integers(1, 15)), max_size=6),
    st.integers(1, 50),
    st.integers(1, 20),
    st.booleans(),
    st.randoms(use_true_random=False),
)
def test_shards_hold_each_path_once_and_the_plan_holds_as_they_appear(stored, paths, size, overshoot, random):
    with tempfile.TemporaryDirectory() as folder:
        for start, length in stored:
            Path(folder, f"{start}-{start + length}.parquet").touch()
        ranges = cover(Path(folder), paths, size, overshoot=overshoot)
        assert ranges[0][0] == 0
        assert all(before[1] == after[0] for before, after in pairwise(ranges))
        assert ranges[-1][0] < paths <= ranges[-1][1]
        assert overshoot or ranges[-1][1] == paths
        # Each cluster job plans again, while the others are writing.
        for start, stop in random.sample(ranges, len(ranges)):
            Path(folder, f"{start}-{stop}.parquet").touch()
            assert cover(Path(folder), paths, size, overshoot=overshoot) == ranges


def command(*extra):
    return " ".join(launch.snakemake_words(Path("/out"), None, list(extra))) + " "


def test_a_profile_in_a_folder_here_comes_before_the_shipped_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert f"--profile {launch.PROFILES / 'workstation'} " in command("--profile", "workstation")
    Path("workstation").mkdir()
    Path("workstation/config.yaml").write_text("cores: 1")
    assert "--profile workstation " in command("--profile", "workstation")


@pytest.mark.parametrize(
    "given", [["--config", "paths=30"], ["-C", "paths=30"], ["-Cpaths=30"], ["--config=paths=30"]]
)
def test_every_config_of_the_user_is_kept(given):
    assert command("--config", "seed=2", "-n", *given).endswith(" --config seed=2 paths=30 ")


@pytest.mark.parametrize("given", [["--configfile", "other.yaml"], ["--configfiles=other.yaml"]])
def test_a_configfile_that_would_be_ignored_is_refused(given):
    with pytest.raises(InputError, match="before `--`"):
        command(*given)


def test_limits_grow_with_the_shard_and_the_attempt():
    files = Plan(load_study(launch.PAPER_STUDY), lambda source: "0").scenarios["fbm0p7_n1250"]
    small, large = files.walks_cost(100), files.walks_cost(20_000)
    assert small.minutes(1) < large.minutes(1) < large.minutes(2) < large.minutes(3)
    assert large.memory(1) < large.memory(2) < large.memory(3)


def imports():
    """Pairs of places in the package: a file, and a name that it imports."""
    for path, tree in SOURCES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("crossingtree."):
                for alias in node.names:
                    imported = "/".join([*node.module.split(".")[1:], alias.name])
                    yield path.relative_to(keys.PACKAGE).as_posix(), imported


def test_no_count_depends_on_code_that_its_key_leaves_out():
    left_out = tuple(f"{place}/" for place in keys.NOT_COMPUTING)
    for file, imported in imports():
        if imported.startswith(left_out) and not f"{file}/".startswith(left_out):
            assert file in ("__main__.py", "study/config/dataset_entries.py"), (
                file,
                imported,
            )  # they count nothing
        assert not (
            imported.startswith("processes/") and file.startswith(("inference/", "study/stages/tallies"))
        )


def test_no_kernel_uses_a_name_from_another_module():
    """numba would not notice an edit there, and would run the old code under the new hash."""
    for path, tree in SOURCES.items():
        imports = [node for node in tree.body if isinstance(node, ast.ImportFrom)]
        ours = {alias.name for node in imports if "crossingtree" in node.module for alias in node.names}
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef) and "njit" in "".join(map(ast.unparse, node.decorator_list)):
                used = {
                    name.id for line in node.body for name in ast.walk(line) if isinstance(name, ast.Name)
                }
                assert not used & ours, f"{path.name}: {node.name}"


@pytest.fixture
def kernels_of_a_job(tmp_path, monkeypatch):
    def choose(**inherited):
        monkeypatch.setattr(os, "environ", {"SLURM_JOB_ID": "1", **inherited})
        kernel_cache.choose()
        return Path(os.environ["NUMBA_CACHE_DIR"])

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return choose


def test_a_job_keeps_the_users_kernel_folder_but_not_the_login_nodes(kernels_of_a_job, tmp_path):
    assert kernels_of_a_job(NUMBA_CACHE_DIR="/mine") == Path("/mine")
    assert kernels_of_a_job().parent == tmp_path
    assert kernels_of_a_job(NUMBA_CACHE_DIR="/login", CROSSINGTREE_KERNELS="/login") == kernels_of_a_job()


def test_a_kernel_folder_that_others_can_write_is_not_used(kernels_of_a_job):
    usual = kernels_of_a_job()
    usual.chmod(0o777)
    assert kernels_of_a_job() != usual
    usual.rmdir()
    usual.touch()
    assert kernels_of_a_job().is_dir()


def test_kernel_files_that_were_cut_short_are_dropped(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    whole = pickle.dumps(list(range(50)))
    (folder := tmp_path / "tree_1f").mkdir()
    for name, content in {"a.nbi": b"", "b.1.nbc": whole[:20], "c.nbi": bytes(30), "d.nbi": whole}.items():
        (folder / name).write_bytes(content)
    run([sys.executable, "-c", "import crossingtree"], tmp_path)
    assert [path.name for path in folder.iterdir()] == ["d.nbi"]
