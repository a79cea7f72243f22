"""In: logins, passwords and tokens. Out: whose they are. All are kept hashed, apart from the record."""
