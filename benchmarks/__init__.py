"""Speed, accuracy and load measurements. `make bench` runs the first."""
