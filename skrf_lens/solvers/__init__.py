"""Solvers: a `Problem` and a frequency go in, a `Solution` comes out."""
