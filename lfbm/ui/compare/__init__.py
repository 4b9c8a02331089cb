"""The Compare and Sweep pages."""
