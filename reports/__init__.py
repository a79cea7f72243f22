"""Pages, charts, PDF and workbooks. Formats what it is handed, and computes no statistic."""
