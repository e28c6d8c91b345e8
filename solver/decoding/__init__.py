"""From an instance to arrays, and from decisions to a schedule, in compiled code."""
