"""Networks by name: generated, bundled or downloaded."""
