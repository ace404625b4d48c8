"""Statics, gains, bursts and coherent noise, measured on the data and undone."""
