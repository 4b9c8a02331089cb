"""The Inspect page: one module a view, each showing one side of a `Trial`."""
