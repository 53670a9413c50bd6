cores: all # every core; --cores overrides it
force-use-threads: true # so that jobs share worker processes, and none starts a Snakemake of its own
scheduler: greedy # the default solves an integer program each time a job ends, which takes longer than many jobs
keep-going: true # one scenario's failure does not stop the others
rerun-incomplete: true # after an interruption, carry on without being asked
logger: crossingtree # a progress bar
quiet: [rules] # a dry run counts the jobs, and does not list their files
