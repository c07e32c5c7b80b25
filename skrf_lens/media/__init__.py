"""An infinite stack of parallel plates, as a medium and as a face toward the air."""
