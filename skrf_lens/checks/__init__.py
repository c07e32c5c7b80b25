"""The error, the warning, and the sizes past which a job is refused."""
