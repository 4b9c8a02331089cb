"""The Learn page: one module a lesson, with what it computes, draws and says."""
