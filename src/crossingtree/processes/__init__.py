"""The registry of processes. Each has a module, loaded when it is first asked for."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from crossingtree.errors import InputError
from crossingtree.processes.base import Process
from crossingtree.settings import unknown

PROCESSES = {
    "bm": "brownian.Brownian",
    "drift": "brownian.Drift",
    "ou": "ou.OrnsteinUhlenbeck",
    "feller": "feller.Feller",
    "fbm": "fbm.FractionalBrownian",
    "heston": "heston.Heston",
    "jumps": "jumps.Jumps",
    "noisy": "noisy.Noisy",
    "exp_martingale": "exponential.ExponentialMartingale",
    "diffusion": "diffusion.Diffusion",
    "python": "python.UserProcess",
}


def process_class(name: object, where: str = "") -> type[Process]:
    if not isinstance(name, str) or name not in PROCESSES:
        raise InputError(f"{where}{': ' if where else ''}{unknown('process', name, PROCESSES)}")
    module, kind = PROCESSES[name].split(".")
    return getattr(import_module(f"{__name__}.{module}"), kind)


def make_process(name: object, parameters: Mapping[str, Any], where: str = "") -> Process:
    return process_class(name, where).parse(parameters, where)
