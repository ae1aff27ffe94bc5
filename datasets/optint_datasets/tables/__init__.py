"""The one table reader: from a file to a grid of cells, to a header and rows, to typed columns."""
