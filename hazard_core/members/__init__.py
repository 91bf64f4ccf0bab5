"""The lives in a membership file: their exposed to risk, and the pensions in payment on a date."""
