"""One gather in: its scan, its layered model and its picks."""
