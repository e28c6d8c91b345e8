"""What users send, over HTTP or in a file, read into validated requests."""
