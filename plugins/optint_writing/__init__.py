"""Advice and edits for drafts."""
