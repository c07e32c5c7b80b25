"""Far-field files, a module for each format. Each `read` gives one `Samples` per frequency."""
