# Size, not power: these are true continuous martingales, so about 5% should be rejected.
seed: 1
paths: 10000
scenarios:
  heston: {process: heston, kappa: 5, theta: 0.04, xi: 0.5, rho: -0.7, crossings: 1250, horizon: 5}
  # Data usually end at a fixed time, and then the number of crossings depends on the path.
  heston_window:
    {process: heston, kappa: 5, theta: 0.04, xi: 0.5, rho: -0.7, crossings: 1250, horizon: 5, stop: horizon}
  exponential_window: {process: exp_martingale, crossings: 1250, horizon: 5, stop: horizon}
