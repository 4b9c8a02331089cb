"""What a fit is, whatever made it, and the questions that it answers."""
