"""The study file: reading, checking and sweeps."""
