"""Each file here is a command, and defines it under the file's own name."""
