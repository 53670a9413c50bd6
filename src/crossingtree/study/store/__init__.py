"""Stored results: their formats, what made them, and the lock on their folder."""
