# The verdict against the usual tests, on series as they are observed.
# They are sampled too sparsely for their walks to be tested, so there is no tree.
seed: 1
paths: 4000
tree: false

scenarios:
  # Martingales: every rejection is an error.
  gaussian: &long
    {process: python, function: sampled.py:gaussian, crossings: 5000, step: 1, spacing: 1, qv: false}
  student: {<<: *long, function: sampled.py:student}
  skewed: {<<: *long, function: sampled.py:skewed}
  jumps: {<<: *long, function: sampled.py:jumps}
  ticks: {<<: *long, function: sampled.py:ticks}
  garch: {<<: *long, function: sampled.py:garch}
  poisson: {<<: *long, function: sampled.py:poisson}
  exponential: {<<: *long, function: sampled.py:exponential}
  plain_garch: {<<: *long, function: sampled.py:plain_garch}
  volatile: {<<: *long, function: sampled.py:volatile}
  intraday: {<<: *long, function: sampled.py:intraday}
  growing: {<<: *long, function: sampled.py:growing}

  # The same, short.
  gaussian_n300: {<<: *long, function: sampled.py:gaussian, crossings: 300}
  student_n300: {<<: *long, function: sampled.py:student, crossings: 300}
  skewed_n300: {<<: *long, function: sampled.py:skewed, crossings: 300}
  jumps_n300: {<<: *long, function: sampled.py:jumps, crossings: 300}
  ticks_n300: {<<: *long, function: sampled.py:ticks, crossings: 300}
  garch_n300: {<<: *long, function: sampled.py:garch, crossings: 300}
  poisson_n300: {<<: *long, function: sampled.py:poisson, crossings: 300}
  exponential_n300: {<<: *long, function: sampled.py:exponential, crossings: 300}
  plain_garch_n300: {<<: *long, function: sampled.py:plain_garch, crossings: 300}
  volatile_n300: {<<: *long, function: sampled.py:volatile, crossings: 300}
  intraday_n300: {<<: *long, function: sampled.py:intraday, crossings: 300}
  growing_n300: {<<: *long, function: sampled.py:growing, crossings: 300}

  # Alternatives, with power adjusted to each test's size on the Gaussian walk.
  autoregressive: {<<: *long, function: sampled.py:autoregressive, baseline: gaussian}
  moving_average: {<<: *long, function: sampled.py:moving_average, baseline: gaussian}
  fractional: {<<: *long, function: sampled.py:fractional, baseline: gaussian}
  antipersistent: {<<: *long, function: sampled.py:antipersistent, baseline: gaussian}
  reverting: {<<: *long, function: sampled.py:reverting, baseline: gaussian}
  drifting: {<<: *long, function: sampled.py:drifting, baseline: gaussian}
  trending: {<<: *long, function: sampled.py:trending, baseline: gaussian}
  noisy: {<<: *long, function: sampled.py:noisy, baseline: gaussian}

  # Alternatives that are like real returns: heteroskedastic, or nonlinear.
  ar_garch: {<<: *long, function: sampled.py:correlated}
  ar_volatile: {<<: *long, function: sampled.py:correlated, constants: {errors: volatile}}
  ar_gjr: {<<: *long, function: sampled.py:correlated, constants: {errors: garch, coefficient: -0.05}}
  ar_intraday: {<<: *long, function: sampled.py:correlated, constants: {errors: intraday, coefficient: -0.05}}
  long_memory: {<<: *long, function: sampled.py:long_memory}
  threshold: {<<: *long, function: sampled.py:threshold}
  damped: {<<: *long, function: sampled.py:damped}
  bilinear: {<<: *long, function: sampled.py:bilinear}
