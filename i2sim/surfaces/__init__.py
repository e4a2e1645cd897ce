"""Response surfaces: their draws, their fit and the result."""
