"""The moment method for a whole plate lens."""
