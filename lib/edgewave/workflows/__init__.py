"""Methods in sequence over a whole line or volume, block by block."""
