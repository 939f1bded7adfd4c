"""The sparse solve, on PyProximal."""
