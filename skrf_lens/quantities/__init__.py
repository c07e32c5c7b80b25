"""The boundary with the user: quantities come in, and labelled Datasets go out."""
