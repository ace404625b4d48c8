"""Kernels, threads, interpolation, spectra, traveltime laws and the solver."""
