"""The parts of a plate lens. Plates hang on rods, between two sides that reach to the feed."""
