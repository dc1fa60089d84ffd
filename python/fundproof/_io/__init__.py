"""Files in and out, and the other places that a universe can come from."""
