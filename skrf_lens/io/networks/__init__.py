"""Files of network parameters: `reader` tells the layouts apart, and each has a module."""
