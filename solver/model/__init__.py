"""What a user sends and gets back, and the checker. Nothing here needs numba."""
