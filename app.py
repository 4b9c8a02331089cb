"""Navigation, and nothing else."""
