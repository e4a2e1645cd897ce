"""One call from data to a conclusion, with its reasons for doubt and its page."""
