"""One gather in: its scan, its events, and the trend that starts the fit."""
