"""Treewire beside its peers: `make bench`. Every timed answer is also checked."""
