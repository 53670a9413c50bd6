# Size with a drift allowed: no move can be predicted, but their mean is not 0.
seed: 1
paths: 2000
tree: false
allow_drift: true

scenarios:
  # Fifty years of a stock that gains 8% a year, with a volatility of 16%.
  stock: &long {process: python, function: sampled.py:stock, crossings: 12600, step: 1, spacing: 1, qv: false}

  # The martingales of sampled.yaml, with a tenth of a standard deviation added to each move, or a whole one.
  gaussian_tenth: &shifted {<<: *long, function: sampled.py:shifted, crossings: 5000, constants: {shift: 0.1}}
  student_tenth: {<<: *shifted, constants: {errors: student, shift: 0.1}}
  skewed_tenth: {<<: *shifted, constants: {errors: skewed, shift: 0.1}}
  jumps_tenth: {<<: *shifted, constants: {errors: jumps, shift: 0.1}}
  ticks_tenth: {<<: *shifted, constants: {errors: ticks, shift: 0.1}}
  garch_tenth: {<<: *shifted, constants: {errors: garch, shift: 0.1}}
  poisson_tenth: {<<: *shifted, constants: {errors: poisson, shift: 0.1}}
  exponential_tenth: {<<: *shifted, constants: {errors: exponential, shift: 0.1}}
  plain_garch_tenth: {<<: *shifted, constants: {errors: plain_garch, shift: 0.1}}
  volatile_tenth: {<<: *shifted, constants: {errors: volatile, shift: 0.1}}
  intraday_tenth: {<<: *shifted, constants: {errors: intraday, shift: 0.1}}
  growing_tenth: {<<: *shifted, constants: {errors: growing, shift: 0.1}}
  gaussian_one: {<<: *shifted, constants: {errors: gaussian, shift: 1}}
  student_one: {<<: *shifted, constants: {errors: student, shift: 1}}
  skewed_one: {<<: *shifted, constants: {errors: skewed, shift: 1}}
  jumps_one: {<<: *shifted, constants: {errors: jumps, shift: 1}}
  ticks_one: {<<: *shifted, constants: {errors: ticks, shift: 1}}
  garch_one: {<<: *shifted, constants: {errors: garch, shift: 1}}
  poisson_one: {<<: *shifted, constants: {errors: poisson, shift: 1}}
  exponential_one: {<<: *shifted, constants: {errors: exponential, shift: 1}}
  plain_garch_one: {<<: *shifted, constants: {errors: plain_garch, shift: 1}}
  volatile_one: {<<: *shifted, constants: {errors: volatile, shift: 1}}
  intraday_one: {<<: *shifted, constants: {errors: intraday, shift: 1}}
  growing_one: {<<: *shifted, constants: {errors: growing, shift: 1}}
