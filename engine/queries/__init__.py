"""Distances, routes, watches and buy-at-bulk plans, over an embedding of any depth."""
