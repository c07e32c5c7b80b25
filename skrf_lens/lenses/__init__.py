"""Lenses: geometry only."""
