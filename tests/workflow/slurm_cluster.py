"""A real SLURM of one node, on loopback, with all its state in one folder."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

SEARCH_PATH = f"{os.environ['PATH']}:/usr/sbin"
CONFIG = """\
ClusterName=crossingtree
SlurmctldHost={host}({address})
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={home}/munge.sock
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
SlurmctldLogFile={home}/slurmctld.log
SlurmdLogFile={home}/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
MessageTimeout=60
# Ended jobs stay on record, so that their limits can be read.
MinJobAge=86400
# Believe the next line, whatever the machine has.
SlurmdParameters=config_overrides
NodeName={host} NodeAddr={address} CPUs=2 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES State=UP
PartitionName=chosen Nodes=ALL State=UP
"""


@contextmanager
def running_slurm():
    """The environment variables with which SLURM's commands reach it."""
    missing = [
        name
        for name in ("munged", "slurmctld", "slurmd", "sbatch")
        if not shutil.which(name, path=SEARCH_PATH)
    ]
    assert not missing, f"install munge, slurmctld, slurmd and slurm-client: {missing} not found"
    assert os.geteuid() == 0, "slurmd needs root"
    with ExitStack() as stack:
        # A socket's path is limited to about 100 characters, which pytest's folders can exceed.
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-", dir="/tmp")))
        env = _prepare(home)
        munge = [f"--{name}={home}/munge.{end}" for name, end in _MUNGE_FILES.items()]
        stack.enter_context(_daemon(["munged", "--foreground", "--force", *munge], home, env))
        _wait_for((home / "munge.sock").exists, home)
        stack.enter_context(_daemon(["slurmctld", "-D"], home, env))
        stack.enter_context(_daemon(["slurmd", "-D", "-N", _host()], home, env))
        _wait_for(lambda: "idle" in ask(env, "sinfo", "--noheader", "--format=%T").split(), home)
        stack.callback(_cancel_jobs, home, env)
        yield env


def ask(env, *command):
    return subprocess.run(command, env=env, capture_output=True, text=True, timeout=120).stdout


_MUNGE_FILES = {"socket": "sock", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}


def _host():
    return socket.gethostname().split(".")[0]


def _prepare(home):
    home.chmod(0o755)
    for name in ("state", "spool", "bin"):
        (home / name).mkdir()
    (home / "munge.key").touch(0o600)
    (home / "munge.key").write_bytes(os.urandom(128))
    # The daemons listen on the address of the machine's name, which Debian may make 127.0.1.1.
    address = socket.gethostbyname(socket.gethostname())
    assert address.startswith("127."), f"{_host()} must name a loopback address in /etc/hosts, not {address}"
    with socket.create_server((address, 0)) as one, socket.create_server((address, 0)) as other:
        ports = {"controller_port": one.getsockname()[1], "node_port": other.getsockname()[1]}
    config = home / "slurm.conf"
    config.write_text(CONFIG.format(host=_host(), address=address, home=home, **ports))
    # Inside a job the plugin clears SLURM_CONF, and the real commands would then look for a config in DNS.
    for name in ("srun", "scontrol", "sinfo"):
        wrapper = home / "bin" / name
        wrapper.write_text(
            f'#!/bin/sh\nSLURM_CONF={config} exec {shutil.which(name, path=SEARCH_PATH)} "$@"\n'
        )
        wrapper.chmod(0o755)
    return {**os.environ, "SLURM_CONF": str(config), "PATH": f"{home}/bin:{SEARCH_PATH}", "TMPDIR": str(home)}


@contextmanager
def _daemon(command, home, env):
    with (home / f"{command[0]}.out").open("w") as log:
        process = subprocess.Popen(command, env=env, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
    try:
        yield
    finally:
        helpers = psutil.Process(process.pid).children(recursive=True)
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        for helper in psutil.wait_procs(helpers, timeout=5)[1]:
            helper.kill()


def _cancel_jobs(home, env):
    """A job's processes would outlive slurmd."""
    ask(env, "scancel", "--user=root")
    _wait_for(lambda: not ask(env, "squeue", "--noheader").strip(), home)


def _wait_for(condition, home):
    deadline = time.monotonic() + 180
    while not condition():
        if time.monotonic() > deadline:
            logs = "\n".join(f"{log.name}:\n{log.read_text()[-3000:]}" for log in home.glob("*.out"))
            raise TimeoutError(f"SLURM did not get there\n{logs}")
        time.sleep(0.2)
