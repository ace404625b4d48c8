"""RSF, the instruments' formats, and tables."""
