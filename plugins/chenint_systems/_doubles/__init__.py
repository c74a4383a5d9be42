"""Families of integrals in several variables, along the line from a start to each point."""
