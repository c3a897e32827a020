"""Processes whose product densities are determinants or permanents of a kernel."""
