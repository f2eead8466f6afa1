"""The record of a night at the monitor, read back and reported."""
