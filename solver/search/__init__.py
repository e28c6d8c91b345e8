"""The search. `main_loop` runs the `portfolio` of strategies or, as published, `lot_orders`."""
