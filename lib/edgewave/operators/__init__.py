"""Linear operators, each made once from a geometry; and traveltime tables."""
