"""The compiled core of i2sim: arrays in, arrays out. Private to i2sim."""
