"""A CSV file of a grid's carbon intensity, as an instance's `carbon.grid`."""
