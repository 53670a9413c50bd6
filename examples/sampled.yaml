# The verdict against the usual tests, and one of your own, on series as they are observed.
# They are sampled too sparsely for their walks to be tested, so there is no tree.
seed: 1
paths: 10000
tree: false

tests:
  mean_return: {function: mean_return.py:t_test, sees: observations}

scenarios:
  # Martingales: every rejection is an error.
  gaussian: &long {process: python, function: sampled.py:gaussian, crossings: 5000, step: 1, spacing: 1, qv: false}
  student: {<<: *long, function: sampled.py:student}
  skewed: {<<: *long, function: sampled.py:skewed}
  jumps: {<<: *long, function: sampled.py:jumps}
  ticks: {<<: *long, function: sampled.py:ticks}
  garch: {<<: *long, function: sampled.py:garch}
  poisson: {<<: *long, function: sampled.py:poisson}
  exponential: {<<: *long, function: sampled.py:exponential}

  # The same, short.
  gaussian_n250: {<<: *long, function: sampled.py:gaussian, crossings: 250}
  student_n250: {<<: *long, function: sampled.py:student, crossings: 250}
  skewed_n250: {<<: *long, function: sampled.py:skewed, crossings: 250}
  jumps_n250: {<<: *long, function: sampled.py:jumps, crossings: 250}
  ticks_n250: {<<: *long, function: sampled.py:ticks, crossings: 250}
  garch_n250: {<<: *long, function: sampled.py:garch, crossings: 250}

  # Alternatives, with power adjusted to each test's size on the Gaussian walk.
  autoregressive: {<<: *long, function: sampled.py:autoregressive, baseline: gaussian}
  moving_average: {<<: *long, function: sampled.py:moving_average, baseline: gaussian}
  fractional: {<<: *long, function: sampled.py:fractional, baseline: gaussian}
  antipersistent: {<<: *long, function: sampled.py:antipersistent, baseline: gaussian}
  reverting: {<<: *long, function: sampled.py:reverting, baseline: gaussian}
  drifting: {<<: *long, function: sampled.py:drifting, baseline: gaussian}
  trending: {<<: *long, function: sampled.py:trending, baseline: gaussian}
  noisy: {<<: *long, function: sampled.py:noisy, baseline: gaussian}
