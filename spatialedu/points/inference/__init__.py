"""Tests and fits for point patterns. `spatialedu.points` exports the public names."""
