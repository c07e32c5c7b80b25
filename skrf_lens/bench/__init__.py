"""What people do at the bench: measure a material, or set two antennas face to face."""
