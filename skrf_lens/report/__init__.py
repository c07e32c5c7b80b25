"""Plots, the summary, and the HTML page."""
