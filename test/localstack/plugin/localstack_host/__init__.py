"""Runs LocalStack on the host, through its own plugin points."""
