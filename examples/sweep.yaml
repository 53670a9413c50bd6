# How long must a series be to show its mean reversion? `spacing` keeps δ about fixed as the length grows.
seed: 1
paths: 2000
target_power: 0.8
scenarios:
  ou: {process: ou, alpha: [1, 4], crossings: [500, 1500, 4500, 13500], spacing: 0.004}
