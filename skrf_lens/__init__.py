"""Design and analysis of metal-plate and dielectric microwave lenses for scikit-rf."""

from .errors import LensError, ValidityWarning
from .feeds.gaussian import GaussianFeed

__all__ = ["GaussianFeed", "LensError", "ValidityWarning"]
