"""Scenarios and rates for the report's tests, made without a workflow."""

from crossingtree.study.config.study_file import parse_study
from crossingtree.study.plan.views import scenario_record

BM = {"process": "bm", "crossings": 100, "horizon": 1}


def described(**scenarios):
    return {
        name: scenario_record(one) for name, one in parse_study({"scenarios": scenarios}).scenarios.items()
    }
