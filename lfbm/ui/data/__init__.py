"""The Data page: opening files, saying how to read them, and seeing what came of it."""
