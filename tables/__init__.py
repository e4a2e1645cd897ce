"""The tables that ship with i2sim: simulated ``*.h5`` and printed ``published/*.csv``."""
