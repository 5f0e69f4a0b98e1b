"""The bundled tables. README.md gives their sources and terms."""
