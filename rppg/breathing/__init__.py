"""Breaths from the movement of the chest. docs/breathing.md gives the method."""
