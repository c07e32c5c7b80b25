"""Horns and their waveguides."""
