"""Shapes the faces of a lens for gain, by adjoint gradients through the full-wave solvers."""
