"""Finding the change with the best bound.

Everything here works on batches of trial changes, so that the rows of a table and the restarts of one search
share their matrix products.
"""
