"""First arrivals in isotropic and VTI media."""
