"""Running the workflow on SLURM, through Snakemake's generic cluster executor.

`submit` is the executor's submit command. `watch` runs inside Snakemake: it asks `squeue` about all the run's
jobs at once, and leaves each one's state in a file, so that the executor's status command is `cat`.
Neither needs SLURM's accounting.
"""
