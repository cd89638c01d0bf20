"""A few routes for each pair, chosen from the links alone, and the best split of the demands over them."""
