"""In: a pull's settings. Out: files in the inbox. Nothing here writes to the place that it pulls from."""
