"""The package as others get it: installed in a new environment, away from the checkout, and read-only."""

import ast
import json
import os
import re
import shutil
import site
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import packages_distributions
from pathlib import Path

import numpy as np
import pytest
import yaml
from runs import POWER, QV, ROOT, copy_project, rows, run, write_study

pytestmark = pytest.mark.installed

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--quiet"]
# Root ignores permissions unless it gives up the right to.
UNPRIVILEGED = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] if os.geteuid() == 0 else []


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("installed")


def from_wheel(project):
    run([sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir=dist", "."], project)
    return str(*project.glob("dist/*.whl"))


def from_git(project):
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    shutil.copy(ROOT / ".gitignore", project)
    for command in (["init"], ["add", "."], ["commit", "--no-verify", "--message=Everything"]):
        run([*git, *command], project)
    return f"git+{project.as_uri()}"


@pytest.fixture(scope="module", params=[from_wheel, from_git])
def installed(request, home):
    """Both installs have the same path and dates, so that the second finds the kernels compiled."""
    project, prefix = copy_project(home / "project"), home / "environment"
    venv.create(prefix, symlinks=True)
    library = Path(sysconfig.get_path("purelib", "venv", {"base": prefix}))
    # The dependencies are borrowed, which needs no network. Python reads no .pth file in a borrowed folder,
    # so the checkout does not come with them.
    (library / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    install = [prefix / "bin/python", "-m", "pip", "install", "--ignore-installed", *OFFLINE]
    run([*install, request.param(project)], home, env=environment(home))
    shutil.rmtree(project)
    files = [path for path in (prefix, *prefix.rglob("*")) if not path.is_symlink()]
    for path in files:
        os.utime(path, (1e9, 1e9))
        path.chmod(path.stat().st_mode & ~0o222)
    yield prefix
    for path in files:
        path.chmod(path.stat().st_mode | 0o200)
    shutil.rmtree(prefix)


def environment(home):
    kept = {key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "NUMBA_CACHE_DIR")}
    unwritable = {"HOME": str(home / "environment")}
    return (
        {key: value for key, value in kept.items() if not key.startswith("XDG_")}
        | unwritable
        | {"TMPDIR": str(home)}
    )


def use(installed, folder, program, *arguments):
    command = [*UNPRIVILEGED, installed / "bin" / program, *arguments]
    return run(command, folder, env=environment(installed.parent))


def test_study_gives_the_counts_of_the_checkout(installed, reference, tmp_path):
    write_study(tmp_path, shard_paths=None)
    use(installed, tmp_path, "crossingtree", "study", "study.yaml", "--directory", "elsewhere")
    for name in (POWER, QV):
        assert rows(tmp_path / "elsewhere", name) == rows(reference, name)
    assert "</html>" in (tmp_path / "elsewhere/results/report.html").read_text()
    assert not list(installed.rglob("*.nbi"))
    assert list(installed.parent.glob("crossingtree-kernels-*/**/*.nbi"))


def test_analyze(installed, tmp_path):
    prices = 100 * np.exp(np.cumsum(np.random.default_rng(3).normal(0, 1e-4, 20_000)))
    np.savetxt(tmp_path / "prices.csv", prices, header="price", comments="")
    use(installed, tmp_path, "crossingtree", "analyze", "prices.csv", "--out", "out")
    found = json.loads((tmp_path / "out/analysis.json").read_text())
    assert found["n_observations"] == 20_000
    assert any(test["p_value"] is not None for test in found["tests"])
    assert (tmp_path / "out/tables.tex").exists()


def test_the_papers_study_and_the_profiles_come_along(installed, tmp_path):
    code = "from crossingtree.runner import launch; print(launch.WORKFLOW)"
    shipped = Path(use(installed, tmp_path, "python", "-c", code).strip())
    assert shipped.is_relative_to(installed)
    for name in ("config.yaml", "workflow/profiles/slurm/config.yaml", "envs/environment.yaml"):
        assert (shipped / name).read_bytes() == (ROOT / name).read_bytes()


def test_the_version_and_the_types_come_along(installed, tmp_path):
    version = use(
        installed,
        tmp_path,
        "python",
        "-c",
        "import importlib.metadata as m; print(m.version('crossingtree'))",
    )
    assert use(installed, tmp_path, "crossingtree", "--version") == f"crossingtree {version}"
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == version.strip()
    assert list(installed.rglob("crossingtree/py.typed"))


def test_the_conda_file_agrees_with_pyproject():
    file = yaml.safe_load((ROOT / "envs/environment.yaml").read_text())
    *conda, last = file["dependencies"]
    wanted = {*PROJECT["dependencies"], "pip", f"python{PROJECT['requires-python']}"}
    assert file["channels"] == ["conda-forge", "nodefaults"]
    assert set(last["pip"]) == {requirement for requirement in wanted if requirement.startswith("snakemake")}
    assert set(conda) == wanted - set(last["pip"])


def test_every_imported_library_is_a_declared_dependency():
    imported = set()
    for path in (ROOT / "src").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.split(".")[0])
    providers = packages_distributions()
    others = imported - sys.stdlib_module_names - {"crossingtree"}
    needed = {providers[name][0].lower().replace("_", "-") for name in others}
    assert needed <= {re.match(r"[\w-]+", requirement)[0] for requirement in PROJECT["dependencies"]}
