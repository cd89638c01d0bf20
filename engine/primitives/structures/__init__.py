"""Small data structures over arrays, one to a file."""
