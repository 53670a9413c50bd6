# The simulation study of Jones and Rolls (2009), "Looking for continuous local martingales with the
# crossing tree". docs/config.md lists every key.

seed: 1
paths: 10000
significance: 0.05
tree: {origin: zero, burn_in: 30} # the origin that gives the paper's tables: see docs/method.md

scenarios:
  bm_n1250: {process: bm, crossings: 1250, horizon: 5}

  drift1_n1250: {process: drift, alpha: 1, crossings: 1250, horizon: 5}
  drift1p5_n1250: {process: drift, alpha: 1.5, crossings: 1250, horizon: 5}

  ou8_n1250: {process: ou, alpha: 8, sigma: 1, crossings: 1250, horizon: 5}
  ou8_n5000: {process: ou, alpha: 8, sigma: 1, crossings: 5000, horizon: 20}
  ou10_n1250: {process: ou, alpha: 10, sigma: 1, crossings: 1250, horizon: 5}
  ou10_n5000: {process: ou, alpha: 10, sigma: 1, crossings: 5000, horizon: 20}
  ou1_n1250: {process: ou, alpha: 1, sigma: 1, crossings: 1250, horizon: 5}
  ou1_n5000: {process: ou, alpha: 1, sigma: 1, crossings: 5000, horizon: 20}

  feller6_n1250: {process: feller, kappa: 6, mu: 0.2, sigma: 1, crossings: 1250, horizon: 5}
  feller6_n5000: {process: feller, kappa: 6, mu: 0.2, sigma: 1, crossings: 5000, horizon: 20}
  feller8_n1250: {process: feller, kappa: 8, mu: 0.2, sigma: 1, crossings: 1250, horizon: 5}
  feller8_n5000: {process: feller, kappa: 8, mu: 0.2, sigma: 1, crossings: 5000, horizon: 20}

  fbm0p7_n1250: {process: fbm, hurst: 0.7, variance: 0.004, step: 0.00001, crossings: 1250, horizon: 5}
  fbm0p9_n1250: {process: fbm, hurst: 0.9, variance: 0.004, step: 0.00001, crossings: 1250, horizon: 5}
  fbm0p3_n1250: {process: fbm, hurst: 0.3, variance: 0.004, step: 0.00001, crossings: 1250, horizon: 5}

experiments:
  qv_size_bm:
    kind: qv
    paper: Figure 1
    scenarios:
      brownian_n1250: {process: bm, crossings: 1250, horizon: 5, paths: 1000000}
      brownian_n5000: {process: bm, crossings: 5000, horizon: 20, paths: 1000000}

  qv_size_exponential:
    kind: qv
    paper: Figure 2
    also_drop_last: true
    scenarios:
      exponential:
        {process: exp_martingale, crossings: 1250, horizon: 5, stop: horizon, qv: {c: {from: 20, to: 400, by: 10}}}

  illustration: {kind: illustration, paper: Figure 3}

  joint_size: {kind: joint_size, paper: Figure 4, lengths: {from: 10, to: 100}, paths: 100000}

  permutation:
    kind: permutation
    paper: the text on the Ornstein–Uhlenbeck and Feller results
    scenarios: [ou8_n1250, feller6_n5000, feller8_n5000]
    origins: [zero, first]
    level: 3

  origins:
    kind: origins
    paper: the text on the choice of origin
    scenarios: [feller8_n5000, bm_n1250]

  long_drift:
    kind: power
    paper: the text on Brownian motion with drift
    scenarios:
      drift1_n10000: {process: drift, alpha: 1, crossings: 10000, horizon: 40, paths: 1000}
      drift1_n20000: {process: drift, alpha: 1, crossings: 20000, horizon: 80, paths: 1000}

  passages_ou:
    kind: passages
    paper: Figure 29
    after: [1, 2, 20, 100, 1000]
    scenarios:
      ou8: {process: ou, alpha: 8, delta: 0.063015, crossings: 1000, horizon: 4, paths: 100000}

  passages_feller:
    kind: passages
    paper: Figure 30
    after: [1, 2, 20, 100, 1000]
    scenarios:
      feller6: {process: feller, kappa: 6, mu: 0.2, delta: 0.0220335, crossings: 1000, horizon: 4, paths: 100000}

  milstein:
    kind: milstein
    paper: Figure 31
    scenarios: [feller6_n1250, feller6_n5000]
    steps: [0.001, 0.0001, 0.00001]
    paths: 1000
