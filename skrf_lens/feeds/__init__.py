"""Feeds: the beams that light a lens, and a measured feed as a two-port."""
