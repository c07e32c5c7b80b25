"""From the solves of an antenna to its Networks and Datasets, with one warning for each."""
