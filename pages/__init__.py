"""The dashboard: one folder for each page, named as its address."""
