"""Scenarios and rates for the report's tests, made without a workflow."""

from crossingtree.study.plan.views import about
from crossingtree.study.spec.config import parse_study

BM = {"process": "bm", "crossings": 100, "horizon": 1}


def described(**scenarios):
    return {name: about(one) for name, one in parse_study({"scenarios": scenarios}).scenarios.items()}
