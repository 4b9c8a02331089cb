"""Judging fits: metrics, comparisons, sweeps and checks."""
