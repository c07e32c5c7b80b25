"""The fast model: rays to the lit face, and waves from there on."""
