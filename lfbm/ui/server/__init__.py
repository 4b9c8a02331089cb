"""The machinery behind the pages: visitors, their turns, the pool of work and its memory."""
