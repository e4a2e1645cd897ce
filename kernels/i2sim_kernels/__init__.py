"""The compiled core of i2sim: arrays in, arrays out. Private to i2sim.

`batch` is the language that kernels are written in, and `algebra` their small linear algebra.
`limits` draws the statistics' limits, and `samples` computes statistics of samples.
"""
