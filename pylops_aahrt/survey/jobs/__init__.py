"""What each command does to one CMP, wherever that runs."""
