"""Weak diffractions from under strong reflections."""
