"""What a video is checked against: a chest strap's intervals, an ECG, or a contact pulse wave."""
