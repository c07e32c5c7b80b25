"""Choosing a design, judging how well it can be made, and keeping it in a file."""
