"""Where a fit begins: candidate partitions, and the first parameters that go with them."""
