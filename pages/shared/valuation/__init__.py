"""The parts of the Life tables and Valuation pages, and the downloads of a fit."""
