"""The record of a study: its settings, and what made its shards."""

from collections import Counter
from pathlib import Path
from typing import Any

from crossingtree.study.store.checked_files import read_about, write_record
from crossingtree.study.store.keys import versions


def write_study(shards: list[Path], sums: list[Path], output: Path, *, study: dict[str, Any]) -> None:
    """`versions` names each release that is behind a shard, and `made_by` says which shards."""
    makers = Counter(
        (
            path.parents[1].name,
            path.parent.name.split("-")[0],
            tuple(read_about(path).get("versions", {}).items()),
        )
        for path in shards
    )
    made_by = [
        {"scenario": scenario, "kind": kind, "shards": count, "versions": dict(used) or None}
        for (scenario, kind, used), count in makers.items()
    ]
    known = [dict(used) for _, _, used in makers if used] or [versions()]
    behind = {name: ", ".join(sorted({used[name] for used in known if name in used})) for name in versions()}
    coarse = {path.parent.name: step for path in sums if (step := read_about(path).get("finer_step"))}
    write_record(output, study | {"finer_steps": coarse, "versions": behind, "made_by": made_by})
