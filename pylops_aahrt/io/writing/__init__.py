"""From gathers to files, which appear whole and never at the cost of a file of the user."""
