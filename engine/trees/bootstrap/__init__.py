"""Section 4 of the paper: from deletions alone to any update, one depth at a time."""
