"""Cities, place names, the GTD and outlines."""
