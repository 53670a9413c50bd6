"""Hits of a lattice, and the levels, subcrossings and excursions of a walk."""
