"""Ground-penetrating radar: raw lines made ready, and their hyperbolas fitted."""
