"""A real SLURM of one node, on loopback, with all its state in one folder. It can have a second cluster."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections import namedtuple
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
from runs import PATIENCE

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
KillWait=2
# Memory is policed by polling, which needs no control groups.
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=task=2
JobAcctGatherParams=OverMemoryKill
# Believe the next line, whatever the machine has.
SlurmdParameters=config_overrides
NodeName={host} NodeAddr={address} CPUs=8 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES State=UP
PartitionName=chosen Nodes=ALL State=UP
PartitionName=brief Nodes=ALL MaxTime=2 State=UP
"""
ACCOUNTING = """\
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost={address}
AccountingStoragePort={accounting_port}
AccountingStoragePass={home}/munge.sock
AccountingStorageEnforce=associations,limits
"""
ACCOUNTING_DAEMON = """\
DbdHost={host}
DbdAddr={address}
DbdPort={accounting_port}
CommunicationParameters=NoInAddrAny
SlurmUser=root
AuthInfo=socket={home}/munge.sock
PidFile={home}/slurmdbd.pid
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StoragePort={database_port}
StorageUser=slurm
StoragePass=slurm
"""
# A site's rule. SLURM gives min_mem_per_node only for --mem.
FORBIDS_MEM = """\
function slurm_job_submit(job, partitions, user)
    if job.min_mem_per_node then
        slurm.log_user("Nodes are shared here, so ask by the core")
        return slurm.ERROR
    end
    return slurm.SUCCESS
end
function slurm_job_modify() return slurm.SUCCESS end
"""
PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "slurmdbd", "mariadbd")
Job = namedtuple("Job", "id state account partition cpus minutes megabytes rule wildcards")


@contextmanager
def running_slurm(*, accounting=True, settings=""):
    """With accounting, root has the account `grant` beside its default. `settings` go in slurm.conf."""
    missing = [name for name in PROGRAMS if not shutil.which(name, path=SEARCH_PATH)]
    assert not missing, f"install the packages that .ci/run lists: {missing} not found"
    assert os.geteuid() == 0, "slurmd needs root"
    with ExitStack() as stack:
        # A socket's path is limited to about 100 characters, which pytest's folders can exceed.
        home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-", dir="/tmp")))
        cluster = Cluster(home, CONFIG + settings + (ACCOUNTING if accounting else ""))
        for name in ("munged", *(("mariadbd", "slurmdbd") if accounting else ()), "slurmctld", "slurmd"):
            stack.callback(cluster.stop, name)
            cluster.start(name)
            if name == "slurmdbd":
                for what in ("cluster crossingtree", "account grant", "user root account=grant"):
                    cluster.ask("sacctmgr", "--immediate", "add", *what.split())
        stack.callback(cluster.clear)
        cluster.wait_until_idle()
        yield cluster


@contextmanager
def second_cluster(first):
    """The cluster `other`, which shares the first one's accounting and forbids --mem."""
    config = (CONFIG + ACCOUNTING + "JobSubmitPlugins=lua\n").replace("=crossingtree", "=other")
    config = config.replace("{home}/munge", f"{first.home}/munge")
    (first.home / "other").mkdir()
    (first.home / "other/job_submit.lua").write_text(FORBIDS_MEM)
    other = Cluster(
        first.home / "other", config.replace("{accounting_port}", str(first.ports["accounting_port"]))
    )
    first.ask("sacctmgr", "--immediate", "add", "cluster", "other")
    with ExitStack() as stack:
        for name in ("slurmctld", "slurmd"):
            stack.callback(other.stop, name)
            other.start(name)
        stack.callback(other.clear)
        other.wait_until_idle()
        yield other


class Cluster:
    def __init__(self, home, config):
        self.home, self.daemons, self.host = home, {}, socket.gethostname().split(".")[0]
        # The daemons listen on the address of the machine's name, which Debian may make 127.0.1.1.
        address = socket.gethostbyname(socket.gethostname())
        assert address.startswith("127."), f"{self.host} must name a loopback address in /etc/hosts"
        with ExitStack() as stack:
            self.ports = {
                f"{name}_port": stack.enter_context(socket.create_server((address, 0))).getsockname()[1]
                for name in ("controller", "node", "accounting", "database")
            }
        home.chmod(0o755)
        for name in ("state", "spool"):
            (home / name).mkdir()
        for name, text in {"slurm.conf": config, "slurmdbd.conf": ACCOUNTING_DAEMON}.items():
            (home / name).touch(0o600)
            (home / name).write_text(text.format(host=self.host, address=address, home=home, **self.ports))
        (home / "munge.key").touch(0o600)
        (home / "munge.key").write_bytes(os.urandom(128))
        self.env = os.environ | {"SLURM_CONF": f"{home}/slurm.conf", "PATH": SEARCH_PATH, "TMPDIR": str(home)}

    def start(self, name):
        home = self.home
        munge = {"socket": "sock", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        database = ["--no-defaults", f"--datadir={home}/db", "--user=root", "--skip-name-resolve"]
        if name == "mariadbd":
            self.ask("mariadb-install-db", *database, "--skip-test-db")
            (home / "user.sql").write_text(
                "create user slurm@'127.0.0.1' identified by 'slurm';\n"
                "grant all on slurm_acct_db.* to slurm@'127.0.0.1';\n"
            )
        options = {
            "munged": ["--foreground", "--force", *(f"--{k}={home}/munge.{end}" for k, end in munge.items())],
            "mariadbd": [
                *(*database, f"--socket={home}/db.sock", f"--init-file={home}/user.sql"),
                *("--bind-address=127.0.0.1", f"--port={self.ports['database_port']}"),
            ],
            "slurmd": ["-D", "-N", self.host],
        }.get(name, ["-D"])
        with (home / f"{name}.out").open("a") as log:
            self.daemons[name] = psutil.Popen(
                [name, *options], env=self.env, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        self.wait_for((home / "munge.sock").exists if name == "munged" else lambda: self.addresses(name))

    def addresses(self, name):
        """Those on which a daemon listens."""
        return {each.laddr.ip for each in self.daemons[name].net_connections() if each.status == "LISTEN"}

    def stop(self, name):
        if daemon := self.daemons.pop(name, None):
            family = [daemon, *daemon.children(recursive=True)]
            daemon.terminate()
            psutil.wait_procs([daemon], timeout=30)
            for process in psutil.wait_procs(family, timeout=1)[1]:
                process.kill()

    @contextmanager
    def without(self, name):
        self.stop(name)
        try:
            yield
        finally:
            self.start(name)

    def ask(self, *command):
        done = subprocess.run(command, env=self.env, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def jobs(self, folder):
        """The jobs from a folder that SLURM still remembers, oldest first."""
        options = ("--states=all", "--sort=i", "--format=%i|%T|%a|%P|%C|%l|%m|%k|%Z")
        found = []
        for line in self.ask("squeue", "--noheader", *options).splitlines():
            *about, cpus, limit, memory, comment, where = line.split("|")
            *hours, minutes, _ = map(int, limit.split(":"))
            megabytes = float(memory.rstrip("MG")) * (1024 if memory.endswith("G") else 1)
            rule, *wildcards, _ = comment.split()
            if where == str(folder):
                found.append(Job(*about, int(cpus), 60 * sum(hours) + minutes, megabytes, rule, wildcards))
        return found

    @contextmanager
    def limit(self, jobs):
        """On how many jobs may be queued under the account `grant`."""
        change = ("sacctmgr", "--immediate", "modify", "user", "root", "account=grant", "set")
        self.ask(*change, f"MaxSubmitJobs={jobs}")
        try:
            yield
        finally:
            self.ask(*change, "MaxSubmitJobs=-1")

    @contextmanager
    def running(self, command, folder, **env):
        run = Run(self, command, folder, self.env | env)
        try:
            yield run
        finally:
            if run.process.poll() is None:
                run.send(signal.SIGKILL)
                run.process.wait()

    def clear(self):
        """A job's processes would outlive slurmd."""
        self.ask("scancel", "--user=root")
        self.wait_for(lambda: not self.ask("squeue", "--noheader").strip())

    def wait_until_idle(self):
        self.wait_for(lambda: "idle" in self.ask("sinfo", "--noheader", "--format=%T").split())

    def wait_for(self, condition):
        deadline = time.monotonic() + 300
        while not (found := condition()):
            if time.monotonic() > deadline:
                logs = "\n".join(f"{log.name}:\n{log.read_text()[-3000:]}" for log in self.home.glob("*.out"))
                raise TimeoutError(f"SLURM did not get there\n{logs}")
            time.sleep(0.5)
        return found


class Run:
    """A command in a process group of its own, as on a terminal."""

    def __init__(self, cluster, command, folder, env):
        self.cluster = cluster
        with tempfile.NamedTemporaryFile(dir=cluster.home, delete=False) as log:
            self.log = Path(log.name)
            self.process = subprocess.Popen(
                command,
                cwd=folder,
                env=env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                # A shell has its background commands ignore Ctrl-C, and their children inherit that.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )

    @property
    def output(self):
        return self.log.read_text()

    def send(self, number):
        os.killpg(self.process.pid, number)

    def until(self, condition):
        def met():
            ended, found = self.process.poll() is not None, condition()
            assert found or not ended, self.output
            return found

        return self.cluster.wait_for(met)

    def until_it_says(self, text):
        self.until(lambda: text in self.output)

    def jobs_to_the_end(self, folder):
        """Asked for throughout, since a slow run can outlast MinJobAge."""
        jobs, ended, deadline = {}, False, time.monotonic() + PATIENCE
        while not ended and time.monotonic() < deadline:
            time.sleep(1)
            ended = self.process.poll() is not None
            jobs |= {job.id: job for job in self.cluster.jobs(folder)}
        return list(jobs.values())

    def end(self, *, fails=False):
        try:
            self.process.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            raise TimeoutError(self.output) from None
        assert bool(self.process.returncode) == fails, self.output
        return self.output
