"""Sampled signals to beats: an ECG (`ecg`) or a contact pulse, with what is lost as gaps."""
