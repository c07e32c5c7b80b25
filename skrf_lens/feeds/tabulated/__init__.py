"""Feeds from tabulated patterns: from a file's samples to a smooth pattern over the sphere."""
