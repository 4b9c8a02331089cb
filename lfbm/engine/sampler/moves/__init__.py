"""The moves of a chain. Each stands alone, and leaves the posterior as it is."""
