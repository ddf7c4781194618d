"""The case file: its keys, and the objects that they stand for."""
