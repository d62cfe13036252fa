"""Checks against measurements. Each section prints the tables that the docs quote."""
