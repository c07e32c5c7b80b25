"""Moment methods for lenses of metal plates."""
