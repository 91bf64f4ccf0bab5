"""The review of a pension scheme's liability: other bases, other models and sensitivities."""
