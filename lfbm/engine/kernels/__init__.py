"""The compiled inner loops: passes over pairs of nodes, and the linear algebra of the starts."""
