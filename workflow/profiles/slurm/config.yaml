# crossingtree study FILE -- --profile slurm --default-resources slurm_account=NAME slurm_partition=NAME
# The account and the partition go on that command line and nowhere else. The rules set time and memory.
jobs: 100 # the most that are queued or running at once
cores: 1 # for each SLURM job
force-use-threads: true # so that the sums, tables and figures share worker processes on the login node
retries: 2 # a second attempt has twice the time and memory; a third, four times the time and thrice the memory
keep-going: true # one scenario's failure does not stop the others
rerun-incomplete: true # after an interruption, carry on without being asked
latency-wait: 60 # seconds that a network file system may take to show a job's output
seconds-between-status-checks: 10 # one squeue each time, however many jobs there are
scheduler: greedy # the default solves an integer program each time a job ends
max-jobs-per-timespan: 500/5s # the default rate, but over a longer span, so that Snakemake polls itself less
logger: crossingtree # a progress bar
quiet: [rules] # a dry run counts the jobs, and does not list their files

# How jobs reach SLURM: see crossingtree/runner. A copy of this profile should keep these lines.
executor: cluster-generic # from the `slurm` extra
# The last character hides the path that the executor appends, whose quoting fails on some folders' names.
cluster-generic-submit-cmd: >-
  exec "${{CROSSINGTREE_PYTHON:?is set by the onstart handler, which has not run}}"
  -P -m crossingtree.runner.slurm_submit {jobid} #
# Once the run has given up, this prints the reason in place of a state, which stops Snakemake.
cluster-generic-status-cmd: cd .snakemake/slurm_states && cat stopped 2>/dev/null || cat
cluster-generic-cancel-cmd: scancel
max-status-checks-per-second: 200 # these read a file, and do not reach SLURM
