"""Design and analysis of metal-plate and dielectric microwave lenses for scikit-rf."""

from . import formulas
from .errors import LensError, ValidityWarning
from .feeds.gaussian import GaussianFeed
from .lenses.dielectric import DielectricLens
from .lenses.flat import FlatPlateLens
from .lenses.plate import PlateLens
from .media.plates import MetalPlates
