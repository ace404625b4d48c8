"""File formats. Only filters use this layer; methods never do."""
