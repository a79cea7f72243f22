"""The web application: a thin front end over the same actions, sections and charts as the command line."""
