"""What is solved, in SI units: materials, parts, ports, and the problem that holds them."""
