"""How far apart two nodes are, and by which route."""
