"""Backups: making and trying one, thinning them with age, and restoring from one."""
