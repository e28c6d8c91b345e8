"""The life of a job. The database owns it; a message only wakes a worker."""
