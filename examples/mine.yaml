paths: 2000
tests:
  lag_one: {function: mine.py:lag_one, sees: observations}
  turns: {function: mine.py:turns, sees: walk}
scenarios:
  flat: {process: python, function: mine.py:ar, constants: {phi: 0}, step: 0.001, crossings: 1000,
         horizon: 1, tree: false}
  sticky: {process: python, function: mine.py:ar, constants: {phi: 0.08}, step: 0.001, crossings: 1000,
           horizon: 1, tree: false, baseline: flat}
  bm: {process: bm, crossings: 1000, horizon: 1}
