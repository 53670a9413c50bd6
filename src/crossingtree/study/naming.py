"""What a shard's name says. START-STOP.parquet holds the paths START…STOP − 1."""

from pathlib import Path


def path_range(path: Path) -> tuple[int, int]:
    start, stop = path.stem.split("-")[:2]
    return int(start), int(stop)


def identity(path: Path) -> dict[str, str]:
    """What a shard records about itself, so that it is not mistaken for another."""
    return {"shard": f"{path.parent.name}/{path.stem}"}
