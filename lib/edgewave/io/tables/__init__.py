"""Text tables: velocities, elevations, labels and targets."""
