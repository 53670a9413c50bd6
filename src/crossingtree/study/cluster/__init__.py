"""The name by which copies of an earlier SLURM profile call `crossingtree.runner.slurm_submit`."""
