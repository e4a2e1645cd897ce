"""One description of a result, its formats, and figures."""
