"""The nouns: gathers, velocity functions and fields, picks and stations."""
