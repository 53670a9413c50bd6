seed: 7
paths: 100
shard_paths: 50
scenarios:
  ou: {process: ou, alpha: 1, sigma: 1, crossings: 300, horizon: 1.2, qv: {c: [2, 5, 20]}}
  noisy: {process: noisy, step: 1e-3, crossings: 100, horizon: 1, paths: 50}
