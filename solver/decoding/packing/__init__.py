"""An instance packed into the tables of `arrays`."""
