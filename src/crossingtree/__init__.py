"""Test for continuous local martingales with the crossing tree."""
