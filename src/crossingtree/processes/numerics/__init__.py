"""The means of simulation that the processes share: exact chains, time grids, and random numbers."""
