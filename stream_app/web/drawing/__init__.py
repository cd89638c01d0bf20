"""Turns a copy of a graph and its tree into what the page draws. It never runs on a partition's thread."""
