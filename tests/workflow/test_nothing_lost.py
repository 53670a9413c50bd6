"""After an accident the same command carries on, and ends with the same counts."""

import os
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from runs import OU, PATIENCE, POWER, QV, jobs, rows, shards, study, study_command, write_study

# Python runs this as it starts, so an accident strikes one job at a known point.
ACCIDENT = """\
import os, pathlib, time

def stall():
    pathlib.Path("stalled").write_text(str(os.getpid()))
    time.sleep({patience})

def no_room():
    raise OSError(28, "No space left on device")

def replace(source, target, move=os.replace):
    if "/walks-" in str(target) and str(target).endswith("200-400.parquet"):
        {accident}
    move(source, target)

os.replace = replace
"""
# A semaphore is a file in /dev/shm.
READ_ONLY_SHARED_MEMORY = """
import _multiprocessing

class SemLock(_multiprocessing.SemLock):
    def __new__(cls, *arguments):
        raise OSError(30, "Read-only file system")

_multiprocessing.SemLock = SemLock
"""
BEFORE_NAMING, BEFORE_EXIT, NO_ROOM, CRASH = (
    "stall()",
    "move(source, target); stall()",
    "no_room()",
    "os.abort()",
)


def accident(folder, code):
    (place := folder.parent / "accident").mkdir()
    (place / "sitecustomize.py").write_text(ACCIDENT.format(patience=PATIENCE, accident=code))
    search = filter(None, [str(place), os.environ.get("PYTHONPATH")])
    return {**os.environ, "PYTHONPATH": os.pathsep.join(search)}


def partial_files(folder):
    return list(folder.glob("results/**/.*partial*"))


@pytest.fixture
def half_done(finished):
    """The second shard of walks is still to be simulated and tested."""
    for path in (shards(finished, "walks")[1], shards(finished, "tally")[1], finished / POWER):
        path.unlink()
    next(finished.glob("results/shards/ou/power-*")).unlink()
    return finished


@contextmanager
def stalled_run(folder, when=BEFORE_NAMING):
    """A run whose simulation has written a shard, and goes no further."""
    with (folder / "output").open("w") as output:
        process = subprocess.Popen(
            study_command(POWER),
            cwd=folder,
            env=accident(folder, when),
            stdout=output,
            stderr=output,
            start_new_session=True,
            # A shell makes its background jobs ignore Ctrl-C, and this test may be one.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    try:
        deadline = time.monotonic() + PATIENCE
        while not (folder / "stalled").exists():
            assert process.poll() is None, (folder / "output").read_text()
            assert time.monotonic() < deadline
            time.sleep(0.05)
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def assert_carries_on(folder, reference):
    assert [path.stem for path in shards(folder, "walks")] == ["0-200"]
    assert not (folder / POWER).exists()
    done = jobs(study(folder, POWER))
    assert done == {"simulate_walks": 1, "tally_tests": 1, "sum_tallies": 1, "gather_rates": 1}
    assert rows(folder, POWER) == rows(reference, POWER)
    assert not partial_files(folder)


def test_a_second_run_is_refused_and_a_kill_leaves_no_lock(half_done, reference):
    with stalled_run(half_done) as first:
        assert "another run is at work" in study(half_done, POWER, fails=True)
        assert first.poll() is None
    assert len(partial_files(half_done)) == 1  # the second run left it alone
    assert_carries_on(half_done, reference)


def test_a_kill_after_a_shard_is_whole_but_before_snakemake_knows(half_done, reference):
    with stalled_run(half_done, BEFORE_EXIT):
        assert len(shards(half_done, "walks")) == 2
    study(half_done, POWER)
    assert rows(half_done, POWER) == rows(reference, POWER)


def test_ctrl_c(half_done, reference):
    with stalled_run(half_done) as process:
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(PATIENCE) != 0
    assert_carries_on(half_done, reference)


def test_a_killed_run_takes_its_workers_along(half_done):
    with stalled_run(half_done) as process:
        process.kill()
        process.wait()
        status, deadline = Path("/proc", (half_done / "stalled").read_text(), "stat"), time.monotonic() + 60
        with suppress(FileNotFoundError, ProcessLookupError):
            while ") Z " not in status.read_text():
                assert time.monotonic() < deadline
                time.sleep(0.05)


@pytest.mark.parametrize(("event", "cause"), [(NO_ROOM, "No space left"), (CRASH, "killed or crashed")])
def test_the_last_line_names_the_scenario_the_cause_and_the_log(half_done, reference, event, cause):
    message = study(half_done, POWER, env=accident(half_done, event), fails=True).splitlines()[-1]
    (log,) = half_done.glob("results/logs/ou/walks-*-200-400.log")
    assert message.startswith("crossingtree: failed on scenario ou (simulate_walks)")
    assert cause in message
    assert message.endswith(str(log))
    assert cause in log.read_text()
    assert_carries_on(half_done, reference)


def test_a_run_needs_no_shared_memory(half_done, reference):
    env = accident(half_done, "pass")
    with (half_done.parent / "accident/sitecustomize.py").open("a") as start_up:
        start_up.write(READ_ONLY_SHARED_MEMORY)
    study(half_done, POWER, env=env)
    assert rows(half_done, POWER) == rows(reference, POWER)


def test_truncated_and_missing_files_are_made_again(finished, reference):
    walks, tallies, variations = (shards(finished, kind) for kind in ("walks", "tally", "variation"))
    truncated = {walks[0]: 3000, tallies[0]: 0, walks[0].with_name("calibration.json"): 20}
    for path, size in truncated.items():
        os.truncate(path, size)
    missing = [walks[1], variations[1]]
    for path in missing:
        path.unlink()
    assert jobs(study(finished, "--dry-run"))["simulate_walks"] == 1  # though its tally is there
    output = study(finished)
    for path in truncated:
        assert f"{path.relative_to(finished)} is damaged" in output
    for path in (*truncated, *missing, finished / POWER, finished / QV):
        assert path.read_bytes() == (reference / path.relative_to(finished)).read_bytes()
    assert jobs(output)["tally_variation"] == 1


def test_one_failing_scenario_stops_no_other(tmp_path):
    bad = {"process": "noisy", "noise": 0, "tick": 0.5, "step": 1e-3, "crossings": 300, "horizon": 5}
    output = study(write_study(tmp_path, paths=50, scenarios={"bad": bad, "ou": OU}), fails=True)
    assert output.splitlines()[-1].startswith("crossingtree: failed on scenario bad (calibrate_delta): ")
    assert "Traceback" not in output
    assert (tmp_path / "results/tables/ou.tex").exists()


def flip_a_bit(shard, other):
    content = bytearray(shard.read_bytes())
    content[len(content) // 2] ^= 1
    shard.write_bytes(content)


def put_another_in_its_place(shard, other):
    shutil.copy(other, shard)


@pytest.mark.parametrize("spoil", [flip_a_bit, put_another_in_its_place])
def test_a_spoilt_shard_is_named_and_never_tallied(half_done, reference, spoil):
    first, second = shards(reference, "walks")
    shard = shutil.copy(second, half_done / second.relative_to(reference))
    spoil(shard, first)
    output = study(half_done, POWER, fails=True)
    assert f"{second.relative_to(reference)} is damaged" in output
    assert_carries_on(half_done, reference)
