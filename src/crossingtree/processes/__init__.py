"""The registry of processes, by the names that a study file gives them.

For a new one, copy `ou.py` if it is a diffusion, and otherwise `jumps.py`.
"""

from collections.abc import Mapping

from crossingtree.errors import InputError
from crossingtree.processes.brownian import Brownian, Drift
from crossingtree.processes.diffusion import Diffusion
from crossingtree.processes.exponential_martingale import ExponentialMartingale
from crossingtree.processes.fbm import FractionalBrownian
from crossingtree.processes.feller import Feller
from crossingtree.processes.heston import Heston
from crossingtree.processes.jumps import Jumps
from crossingtree.processes.noisy import Noisy
from crossingtree.processes.ou import OrnsteinUhlenbeck
from crossingtree.processes.process import Process
from crossingtree.processes.user_process import UserProcess
from crossingtree.settings import unknown

PROCESSES: dict[str, type[Process]] = {
    "bm": Brownian,
    "drift": Drift,
    "ou": OrnsteinUhlenbeck,
    "feller": Feller,
    "fbm": FractionalBrownian,
    "heston": Heston,
    "jumps": Jumps,
    "noisy": Noisy,
    "exp_martingale": ExponentialMartingale,
    "diffusion": Diffusion,
    "python": UserProcess,
}


def process_class(name: object, where: str = "") -> type[Process]:
    """The class of that name. `where` is the key of the study file that an error should name."""
    if not isinstance(name, str) or name not in PROCESSES:
        raise InputError(f"{where}{': ' if where else ''}{unknown('process', name, PROCESSES)}")
    return PROCESSES[name]


def make_process(name: object, parameters: Mapping[str, object], where: str = "") -> Process:
    """The process of that name, with its parameters checked."""
    return process_class(name, where).parse(parameters, where)
