"""Each piece of work beside its baseline: `make bench`, or `make bench PARTS="kernels analyze"`."""

import os
import sys
import tempfile
from pathlib import Path

PARTS = ("kernels", "scan", "analyze", "preview", "study", "growth")


def main(parts: list[str]) -> None:
    if set(parts) - set(PARTS):
        sys.exit(f"the parts are {', '.join(PARTS)}")
    os.environ["RAYON_NUM_THREADS"] = "1"  # stochastic-rs would take every core
    import commands
    from timing import header

    header("Work", "Time", "Baseline", "Its time", "Ratio", "Target")
    if "kernels" in parts:
        import kernels

        for benchmark in (kernels.fractional, kernels.chains, kernels.variation, kernels.tree):
            benchmark()
    if "scan" in parts:
        import scans

        for length in (250, 5000):
            scans.against_variance_ratio(length)
        scans.stormy()
        scans.growth()
        scans.every_core()
    with tempfile.TemporaryDirectory() as folder:
        if "analyze" in parts:
            commands.analysis(Path(folder))
        if "preview" in parts:
            commands.preview(Path(folder))
        if "study" in parts:
            commands.whole_study()
        commands.start_up()
        if "growth" in parts:
            commands.growth(Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:] or list(PARTS))
