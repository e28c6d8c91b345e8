"""The tables, and the formats of what they hold."""
