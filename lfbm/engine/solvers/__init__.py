"""Finding the point estimate, which is the single most probable fit."""
