"""From coordinates on a map to midpoints and offsets along a line."""
