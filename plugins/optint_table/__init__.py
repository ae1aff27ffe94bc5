"""Advice from any spreadsheet, and the plugin to copy for one of your own. Start at ``domain.py``."""
