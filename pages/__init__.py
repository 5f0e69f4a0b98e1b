"""The dashboard: one script per page, with charts and widgets below."""
