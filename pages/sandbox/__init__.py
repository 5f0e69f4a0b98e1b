"""The sandbox's controls, its runner and its views."""
