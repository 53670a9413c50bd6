# Brownian motion seen 50,000 times, with noise, and rounded to a tick.
seed: 1
paths: 10000
scenarios:
  noisy: {process: noisy, noise: 0.015, tick: 0.01, step: 1e-4, crossings: 1250, horizon: 5}
