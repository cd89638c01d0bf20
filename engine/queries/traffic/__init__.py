"""What the demands do to the links, now and after a failure."""
