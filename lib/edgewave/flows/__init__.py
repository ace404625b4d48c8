"""SCons flows: the project's own Flow and Result, recipes, and outside data."""
