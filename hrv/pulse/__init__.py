"""Beats from any pulse wave, with the noise of their timing: a face's, or a contact sensor's."""
