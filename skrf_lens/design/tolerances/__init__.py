"""What errors of manufacture do to the gain."""
