"""Gathers and a small survey with the truth known, for the demo and the notebooks."""
