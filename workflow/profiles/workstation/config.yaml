cores: all # every core; --cores overrides it
scheduler: greedy # the default solves an integer program each time a job ends, which takes longer than many jobs
rerun-incomplete: true # after an interruption, carry on without being asked
quiet: [rules] # report progress and errors, but not the files of every job
