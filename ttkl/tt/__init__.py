"""One-dimensional bases, function trains and cross approximation. Nothing here knows of random fields."""
