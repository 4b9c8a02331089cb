"""What the Learn page computes: one module a lesson, each with a takeaway read off its result."""
