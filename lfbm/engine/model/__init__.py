"""The statement of the model: its settings, its parameters, and its parts with their terms."""
