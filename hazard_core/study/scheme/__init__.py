"""The review of a pension scheme's liability: a base table, other models and sensitivities.

`scheme.py` holds a valuation with its inputs. The other files value it again with one input
changed, and `review.py` gathers their results for reports and the dashboard.
"""
