"""The objective and the solvers that raise it. Knows no page and no file format."""
