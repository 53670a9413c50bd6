"""A scenario's stages in one go, with nothing stored. The counts are those that the rules would give."""

import pyarrow as pa

from crossingtree.processes.process import Calibration
from crossingtree.study.config.scenario import Scenario
from crossingtree.study.stages import observed, sums, tally, variation


def power_rates(scenario: Scenario, calibration: Calibration) -> pa.Table:
    walks = scenario.source.walks(calibration, 0, scenario.paths)
    return sums.rates_by_level(tally.count_walks(walks, 0, **scenario.walk_tests), scenario)


def qv_rates(scenario: Scenario) -> pa.Table:
    samples = scenario.source.samples(0, scenario.paths)
    return sums.rates([variation.count_samples(samples, **scenario.qv_tests)], scenario)


def observed_rates(scenario: Scenario) -> pa.Table:
    tallies = observed.count_samples(scenario.source, 0, scenario.paths, **scenario.observed_tests)
    return sums.rates(tallies, scenario)
