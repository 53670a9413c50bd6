"""The caption of each kind of experiment. Every number in one is read from its results."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from crossingtree.report.naming import Scenarios, labels
from crossingtree.stats.catalogue import LABELS, PAPER_TESTS, QV_LABELS
from crossingtree.study.store.csv_files import read_frame


def read_labelled(file: Path, scenarios: Scenarios) -> pd.DataFrame:
    """An experiment's results, with each scenario's description in place of its name."""
    data = read_frame(file)
    return data.assign(scenario=data.scenario.map(labels(scenarios))) if scenarios else data


def caption(kind: str, data: pd.DataFrame) -> str:
    return _CAPTIONS[kind](data)


def _qv(data: pd.DataFrame) -> str:
    parts = ["Rejection by the quadratic-variation tests against c, with 95% bands."]
    for (name, dropped), group in data.groupby(["scenario", "drop_last"], sort=False):
        ranges = ", ".join(
            f"{QV_LABELS[test]} {rates.min():.1f}–{rates.max():.1f}%"
            for test, rates in group.groupby("test", sort=False).pct_all
        )
        which = " without its last increment" if dropped else ""
        parts.append(f"{name}{which} ({group.n_paths.max():,} paths): {ranges}.")
        if len(sparse := group.c[2 * group.n_tested < group.n_paths]):
            parts.append(f"From c = {sparse.min()}, most have too few increments to be tested.")
    return " ".join(parts)


def _best(rates: pd.DataFrame) -> str:
    rates = rates[rates.test.isin(PAPER_TESTS)]
    best = rates.loc[rates.pct_all.idxmax()]
    return f"{best.pct_all:.1f}% ({LABELS[best.test]}, level {best.level})"


def _power(data: pd.DataFrame) -> str:
    parts = [
        f"{name} ({group.n_paths.max():,} paths): the best of the paper's tests rejects {_best(group)}."
        for name, group in data.groupby("scenario", sort=False)
    ]
    return " ".join(["Rejection by level, with 95% bands.", *parts])


def _origins(data: pd.DataFrame) -> str:
    parts = ["The same walks under each origin, with 95% bands. The best of the paper's tests rejects,"]
    for name, group in data.groupby("scenario", sort=False):
        each = (f"{_best(rates)} with {origin}" for origin, rates in group.groupby("origin", sort=False))
        parts.append(f"for {name}: {', '.join(each)};")
    return " ".join(parts).removesuffix(";") + "."


def _permutation(data: pd.DataFrame) -> str:
    parts = [
        f"{name}, with origin {origin}, from {pair.pct_all.iloc[0]:.1f}% to {pair.pct_all.iloc[1]:.1f}%"
        for (name, origin), pair in data.groupby(["scenario", "origin"], sort=False)
    ]
    return (
        "Permuting the subcrossing counts keeps their distribution and removes their dependence. The joint "
        f"test's rate goes: {'; '.join(parts)}."
    )


def _joint_size(data: pd.DataFrame) -> str:
    worst = data.loc[data.pct_all.idxmax()]
    return (
        f"The joint test's type 1 error, from {data.n_paths.max():,} null sequences of each length. It runs "
        f"from {data.pct_all.min():.2f}% to {worst.pct_all:.2f}%, with the largest at length "
        f"{worst.length:.0f}."
    )


def _passages(data: pd.DataFrame) -> str:
    parts = ["The law of the lattice point after k crossings, beside the chain's stationary law."]
    for name, group in data.groupby("scenario", sort=False):
        gaps = (group.share - group.stationary).abs().groupby(group.after).max()
        each = ", ".join(f"{gap:.4f} at k = {after}" for after, gap in gaps.items())
        parts.append(f"{name} ({group.n_paths.max():,} chains): the largest gap is {each}.")
    return " ".join(parts)


def _milstein(data: pd.DataFrame) -> str:
    parts = ["δ estimated on Milstein paths and extrapolated to a step of 0, with 95% intervals."]
    for name, group in data.groupby("scenario", sort=False):
        *_, finest, limit, exact = group.itertuples()
        extrapolated = (
            "none" if pd.isna(limit.delta) else f"{limit.delta:.5f} ± {1.96 * limit.standard_error:.5f}"
        )
        parts.append(
            f"{name}: step {finest.step:g} gives {finest.delta:.5f}, the extrapolation gives "
            f"{extrapolated}, and the exact value is {exact.delta:.7f}."
        )
    return " ".join(parts)


def _illustration(data: pd.DataFrame) -> str:
    return (
        f"A Brownian path and its crossing tree, with δ = {data.delta.iloc[0]:g}. Below, each crossing "
        "stands at its starting time and is joined to its subcrossings."
    )


_CAPTIONS: dict[str, Callable[[pd.DataFrame], str]] = {
    "qv": _qv,
    "power": _power,
    "origins": _origins,
    "permutation": _permutation,
    "joint_size": _joint_size,
    "passages": _passages,
    "milstein": _milstein,
    "illustration": _illustration,
}
