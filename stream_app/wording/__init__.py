"""Output in words and tables, for people."""
