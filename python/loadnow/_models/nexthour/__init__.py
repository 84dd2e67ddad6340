"""The next-hour forecaster."""
