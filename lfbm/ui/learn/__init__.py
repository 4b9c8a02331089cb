"""The Learn page: one module a lesson, each drawing its namesake in `evaluation.lessons`."""
