"""Read users' files into values that know their cells."""
