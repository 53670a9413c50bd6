"""Run one job of the workflow: `python -m crossingtree.job JOB --inputs … --outputs … --log FILE`."""

import argparse
import json
import os
import sys
import time
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from crossingtree import startup
from crossingtree.errors import DamagedFile, InputError
from crossingtree.study.fingerprint import fingerprint


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", type=json.loads)
    parser.add_argument("--inputs", type=Path, nargs="*", default=[])
    parser.add_argument("--outputs", type=Path, nargs="+", required=True)
    parser.add_argument("--log", type=Path, required=True)
    given = parser.parse_args()
    title, began = given.job["title"], time.perf_counter()
    try:
        run(given.job, given.inputs, given.outputs)
    except Exception as error:
        with suppress(OSError):  # the disk may be full
            given.log.write_text(f"{title}\n{traceback.format_exc()}", encoding="utf-8")
        sys.exit(f"crossingtree: failed on {title}: {_explain(error)}. The log is {given.log.resolve()}")
    given.log.write_text(f"{title}\nDone in {time.perf_counter() - began:.1f} s\n", encoding="utf-8")
    os._exit(0)  # every file is closed, and unloading the libraries would take a third of a second


def run(job: dict[str, Any], inputs: list[Path], outputs: list[Path]) -> None:
    # The output's name may vouch for the code that made it.
    if fingerprint(*job["modules"]) != job["code"]:
        raise InputError("the code has changed since this run began. Run the same command again")
    module, function = job["function"].rsplit(".", 1)
    with startup.lean():
        work = getattr(import_module(f"crossingtree.{module}"), function)
        if "numba" in sys.modules:
            startup.load_numba()
    with startup.without("pandas"):  # pyarrow would import it only to ask whether a list is a Series
        work(inputs, outputs, **job["settings"])


def _explain(error: Exception) -> str:
    if isinstance(error, DamagedFile):
        error.path.unlink(missing_ok=True)
        return f"{error}. It has been removed, and the same command will make it again"
    return str(error) if isinstance(error, InputError | OSError) else repr(error)


if __name__ == "__main__":
    main()
