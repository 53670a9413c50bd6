"""Test for continuous local martingales with the crossing tree.

The names in `__all__` are the public interface. Everything in the subpackages may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from crossingtree import compile_notice, kernel_cache
from crossingtree.errors import InputError

if TYPE_CHECKING:
    from crossingtree.api.analysis import Analysis, analyze
    from crossingtree.api.power_and_replay import power, replay
    from crossingtree.api.verdict_and_scan import Verdict, plot_scan, scan, verdict
    from crossingtree.processes.diffusion import Diffusion
    from crossingtree.reading import read_series

__version__ = "0.3.0"
__all__ = [
    "Analysis",
    "Diffusion",
    "InputError",
    "Verdict",
    "analyze",
    "plot_scan",
    "power",
    "read_series",
    "replay",
    "scan",
    "verdict",
]

# Loaded on first use, so that `--help` pays only for what it needs.
_HOMES = {
    "Analysis": "api.analysis",
    "Diffusion": "processes.diffusion",
    "Verdict": "api.verdict_and_scan",
    "analyze": "api.analysis",
    "plot_scan": "api.verdict_and_scan",
    "power": "api.power_and_replay",
    "read_series": "reading",
    "replay": "api.power_and_replay",
    "scan": "api.verdict_and_scan",
    "verdict": "api.verdict_and_scan",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'crossingtree' has no attribute {name!r}")
    with kernel_cache.kept_as_usual():
        compile_notice.tell_of_compiling()
        return getattr(import_module(f"crossingtree.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__


kernel_cache.choose()
kernel_cache.drop_damaged()
