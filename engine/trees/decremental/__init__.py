"""Section 3 of the paper: decompositions and a tree embedding under deletions."""
