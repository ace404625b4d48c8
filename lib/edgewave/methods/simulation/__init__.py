"""Seeded sections with known targets, drawn widely enough that a real one looks like one more.

Times are in periods and lengths in traces. A velocity v then makes a zero-offset wavelength of v/2
traces. The numbers in these files are the ends of the ranges that are drawn from.
"""
