"""Fields in free space: beams, plane waves and spherical waves."""
