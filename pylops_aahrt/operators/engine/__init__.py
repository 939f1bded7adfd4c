"""What makes the stages fast: panels, tiles, vectors and the passes that fuse the stages."""
