# Diffusions of your own: dX = drift dt + volatility dW.
seed: 1
paths: 10000
scenarios:
  double_well:
    process: diffusion
    drift: a * (x - x^3)
    volatility: 1
    constants: {a: 4}
    crossings: 1250
    horizon: 5
  bounded: # between 0 and 1, from a fixed start
    process: diffusion
    drift: 2 * (0.5 - x)
    volatility: sqrt(x * (1 - x))
    lower: 0
    upper: 1
    start: 0.3
    crossings: 1250
    horizon: 5
  cev: # a true null. A path that is absorbed at 0 counts in n_short.
    process: diffusion
    drift: 0
    volatility: 0.3 * sqrt(x)
    lower: 0
    start: 1
    crossings: 1250
    horizon: 5
