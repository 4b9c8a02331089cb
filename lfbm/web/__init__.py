"""Our JavaScript's loader, and the modules that all of it shares."""
