"""Migrated images: their diffractions, and their faults."""
