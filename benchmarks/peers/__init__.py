"""Eleven jobs, each run here and in the fastest other package that does it: python -m benchmarks.peers"""
