"""Coherence searches and stacks along traveltime surfaces."""
