"""One gather in, one result out."""
