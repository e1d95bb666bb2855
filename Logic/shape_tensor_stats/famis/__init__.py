"""Factor analysis of image sequences (Buvat, Benali and Di Paola 1998)."""
