"""Depth 1: FRT trees, kept as least-element lists that are repaired in place."""
