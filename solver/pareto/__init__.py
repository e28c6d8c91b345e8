"""Comparing schedules in several objectives: dominance, the archive, and the front for a user."""
