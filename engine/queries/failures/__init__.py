"""What would happen if something failed."""
