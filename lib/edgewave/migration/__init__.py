"""Kirchhoff summation in time and depth, and the gathers that it bins into."""
