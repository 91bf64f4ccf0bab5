"""From the Model page's controls to fits, searches and backtests."""
