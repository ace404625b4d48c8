"""Axes, units, traveltime laws, interpolation and threads: what every method stands on."""
