"""Delays in, model out: the same code for one gather and for a survey."""
