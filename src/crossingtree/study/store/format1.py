"""Where format 1 put a scenario's walks. Its files need no conversion, so they are used where they lie."""

from typing import Any

from crossingtree.study.store.keys import key

# Its keys held a hash of the source code behind each process. These are the hashes of that release.
_CODE = {
    "bm": "3771bc4f46e48745",
    "drift": "3771bc4f46e48745",
    "ou": "998f7b8884e4f6d1",
    "feller": "ccd41e2d47a271a8",
    "fbm": "1e79b3735a401f58",
    "heston": "50aecd33de5810b7",
    "jumps": "89cb722800c51adb",
    "noisy": "0d0a4c96cd0ce9b9",
    "exp_martingale": "34613f2718ab8478",
    "diffusion": "6a3a328f129d519f",
}


def walks_key(source: dict[str, Any]) -> str:
    return key("study.simulate.simulate", {"source": source}, _CODE.get(source["process"]), ())
