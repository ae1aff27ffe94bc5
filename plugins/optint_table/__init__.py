"""Advice from any spreadsheet."""
