# The verdict against all seven rivals. The bootstraps are slow, so there are few paths.
seed: 1
paths: 400
tree: false
rivals: [automatic_ratio, dominguez_lobato, spectral]

scenarios:
  autoregressive: &long
    {process: python, function: sampled.py:autoregressive, crossings: 5000, step: 1, spacing: 1, qv: false}
  moving_average: {<<: *long, function: sampled.py:moving_average}
  fractional: {<<: *long, function: sampled.py:fractional}
  antipersistent: {<<: *long, function: sampled.py:antipersistent}
  reverting: {<<: *long, function: sampled.py:reverting}
  drifting: {<<: *long, function: sampled.py:drifting}
  trending: {<<: *long, function: sampled.py:trending}
  ar_garch: {<<: *long, function: sampled.py:correlated}
  ar_volatile: {<<: *long, function: sampled.py:correlated, constants: {errors: volatile}}
  ar_gjr: {<<: *long, function: sampled.py:correlated, constants: {errors: garch, coefficient: -0.05}}
  ar_intraday: {<<: *long, function: sampled.py:correlated, constants: {errors: intraday, coefficient: -0.05}}
  long_memory: {<<: *long, function: sampled.py:long_memory}
  threshold: {<<: *long, function: sampled.py:threshold}
  damped: {<<: *long, function: sampled.py:damped}
  bilinear: {<<: *long, function: sampled.py:bilinear}
