"""The slopes of reflections, and their removal from sections, volumes and gathers."""
