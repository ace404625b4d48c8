"""Velocity analysis and conversion."""
