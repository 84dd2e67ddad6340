"""The scores of backtests."""
