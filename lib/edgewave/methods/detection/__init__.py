"""Diffractors found by the amplitudes along their operators."""
