"""Power studies: their config, seeds, shards, tallies and side experiments."""
