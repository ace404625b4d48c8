"""SEG-Y, SU and radar files."""
