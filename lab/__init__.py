"""One laboratory's folder: its settings, its exports, its record, and the example lab."""
