"""Migrations as functions, and diffraction images from their gathers."""
