"""Forms over lab.toml: which keys they offer, and how what is typed becomes a change of the file."""
