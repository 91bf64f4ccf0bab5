"""Lives against a reference: exposure by factor, actual over expected, and credibility."""
