"""Standing questions, which speak up when their answer changes."""
