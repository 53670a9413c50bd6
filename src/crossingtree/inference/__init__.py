"""The tests applied to a tree. Simulated walks and observed series both come through here."""
