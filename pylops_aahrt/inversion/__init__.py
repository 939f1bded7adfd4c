"""The sparse solvers, on PyProximal."""
