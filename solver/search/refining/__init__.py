"""The default search: several strategies share one archive, and the threads."""
