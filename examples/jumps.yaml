# A martingale that is not continuous: about 25 jumps a path, each of about 3δ.
seed: 1
paths: 10000
scenarios:
  jumps: {process: jumps, rate: 5, size: 0.2, crossings: 1250, horizon: 5}
