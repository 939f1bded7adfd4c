"""The stages that the transforms are chains of: stretches, FFTs and slices."""
