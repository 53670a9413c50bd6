"""How a scenario's paths are cut into shards."""

import math
import re
import sys
from bisect import bisect_right
from pathlib import Path

# A shard takes a minute if there are then at most 100 of them. Beyond that they grow, up to half an hour.
SHORTEST, LONGEST, MOST_SHARDS = 60.0, 1800.0, 100


def shard_size(paths: int, seconds: float, block: int) -> int:
    """Whole blocks, in shards of about equal size. `seconds` is the time of one path."""
    duration = min(max(paths * seconds / MOST_SHARDS, SHORTEST), LONGEST)
    return math.ceil(paths / math.ceil(paths * seconds / duration) / block) * block


def cover(folder: Path, paths: int, size: int, *, overshoot: bool) -> list[tuple[int, int]]:
    """Ranges that make up the first `paths` paths: the shards that exist, and new ones in the gaps.

    With `overshoot`, the last may be an existing shard that holds more paths than are needed.
    """
    existing: dict[int, int] = {}
    for path in folder.glob("*.parquet"):
        if match := re.fullmatch(r"(\d+)-(\d+)", path.stem):
            start, stop = map(int, match.groups())
            if start < stop and (overshoot or stop <= paths):
                existing[start] = max(stop, existing.get(start, 0))
    starts, ranges, start = [*sorted(existing), sys.maxsize], [], 0
    while start < paths:
        stop = existing.get(start) or min(
            (start // size + 1) * size, starts[bisect_right(starts, start)], paths
        )
        ranges.append((start, stop))
        start = stop
    return ranges
