"""The calculator: one offline page that holds the shipped tables."""
