"""Running a study with Snakemake.

`launch` starts Snakemake, which reads the Snakefile. Its `common.smk` finds the study (`requested_study`),
plans it (`current_run`) and marks the tables that are out of date (`stale_outputs`). Each rule then calls its
function through `job`, on one of the `workers`. Only `snakemake_adapter` imports Snakemake or touches its
objects.

On SLURM, Snakemake's generic cluster executor calls `slurm_submit` for each job. `slurm_watcher` asks
`squeue` about all the jobs at once and leaves each one's state in a file, so that the executor's status
command is `cat`. `slurm_run` starts the watcher, and cancels the jobs that are left at the end.
"""
