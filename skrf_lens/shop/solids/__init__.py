"""The parts of a dielectric lens. Its flange stands on rods or a tube, over the feed."""
