"""Buy-at-bulk: which links to buy for a set of demands."""
