"""Measurements against peers. Run one at a time on a quiet machine: python -m benchmarks.NAME"""
