"""Lines and volumes at sea: the floor, heave, multiples, and what a target is to the seabed."""
