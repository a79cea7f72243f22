"""One module for each part of the application: its routes, and what its templates are given."""
