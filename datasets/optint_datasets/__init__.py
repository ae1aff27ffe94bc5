"""The table reader, public data sets and simulators."""
