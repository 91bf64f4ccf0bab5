"""Rating factors: the hazard of a life is the surface over age and year times its factors."""
