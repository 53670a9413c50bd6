# Size and power outside the paper's scenarios.
seed: 1
paths: 2000
scenarios:
  bm_n100: {process: bm, crossings: 100, spacing: 0.004}
  bm_n20000: {process: bm, crossings: 20000, spacing: 0.004}
  heston: {process: heston, crossings: 1250, horizon: 5}
  heston_window: {process: heston, crossings: 1250, horizon: 5, stop: horizon}
  exponential_window1: {process: exp_martingale, crossings: 1250, horizon: 1, stop: horizon}
  exponential_window5: {process: exp_martingale, crossings: 1250, horizon: 5, stop: horizon}
  jumps: {process: jumps, rate: 5, size: 0.2, crossings: 1250, horizon: 5}
  noisy: {process: noisy, noise: 0.015, tick: 0.01, crossings: 1250, horizon: 5}
  noisy_faint: {process: noisy, noise: 0.005, crossings: 1250, horizon: 5}
  bm_sampled: {process: noisy, noise: 0, crossings: 1250, horizon: 5}
