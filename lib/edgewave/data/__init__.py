"""Axes, units, sections, gathers, volumes and their geometry."""
