"""Rating factors: a life's hazard is a surface over age and year, times a ratio for each factor."""
