"""The sparse model of a gather behind `demultiple`, `interpolate` and `stack`."""
