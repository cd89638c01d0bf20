"""The words for columns and link states that files and feeds have in common."""
