"""The REST service, its workers and the command line. No Python name in here is public."""
