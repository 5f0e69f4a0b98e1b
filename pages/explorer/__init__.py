"""The explorer's controls, presets and words."""
