"""Runs `crossingtree.runner.slurm_submit`, for profiles that give this name as their submit command."""

import runpy

if __name__ == "__main__":
    runpy.run_module("crossingtree.runner.slurm_submit", run_name="__main__")
