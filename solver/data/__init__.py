"""An instance packed into the tables that compiled code reads, and the tables that it writes."""
