# crossingtree study FILE -- --profile slurm --default-resources slurm_account=NAME slurm_partition=NAME
# The account and the partition go on that command line and nowhere else. The rules set time and memory.
executor: slurm # Snakemake's own plugin, from the `slurm` extra
jobs: 100 # the most that are queued or running at once
cores: 1 # for each SLURM job, so that the members of a group take turns
retries: 2 # a second attempt has twice the time and memory; a third, four times the time and thrice the memory
keep-going: true # one scenario's failure does not stop the others
rerun-incomplete: true # after an interruption, carry on without being asked
latency-wait: 60 # seconds that a network file system may take to show a job's output
scheduler: greedy # the default solves an integer program each time a job ends
slurm-init-seconds-before-status-checks: 20 # how often to ask which jobs have ended
quiet: [rules] # report progress and errors, but not the files of every job
groups: # connected jobs of one group share a SLURM job, and so wait in the queue once
  # Most calibrations take seconds.
  calibrate_delta: calibration
  # A shard is tested where it was simulated.
  simulate_walks: shard
  tally_tests: shard
  # A scenario's sums, table and figures take seconds each.
  sum_power: scenario
  sum_qv: scenario
  tabulate_scenario: scenario
  plot_levels: scenario
  plot_qv: scenario
  # So does all that waits for every scenario.
  gather_calibrations: overview
  gather_power: overview
  gather_qv: overview
  summarise_power: overview
  trace_sweep: overview
  tabulate_summary: overview
  tabulate_verdict: overview
  tabulate_sweep: overview
  plot_summary: overview
  plot_verdict: overview
  plot_sweep: overview
  plot_experiment: overview
  describe_study: overview
  compare_published: overview
  write_report: overview
group-components: # how many unconnected parts of a group share a SLURM job
  calibration: 8 # scenarios
  scenario: 4 # scenarios
