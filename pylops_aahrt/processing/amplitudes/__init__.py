"""Amplitude variation with angle and azimuth, read from a gather."""
