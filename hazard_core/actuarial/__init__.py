"""Life tables, prices, the valuation of books of annuitants, and one-year capital."""
