"""The stages of the transform and their chains."""
