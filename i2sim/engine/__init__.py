"""Running a simulation: the same numbers from one seed, whatever the workers.

A *job* says what to draw, and a *run* draws so many replications of it. A run is cut into *blocks*,
each with a random stream of its own (`seeds`, `blocks`), which go to threads, processes or a
cluster (`workers`, `cluster`). A run ends in one of two ways:

- `tally.tally` counts the draws (`histogram`, `sketch`), and the cache keeps the counts (`store`).
  Tables use it, since its memory does not grow with the replications.
- `blocks.collect` gives every draw, for bootstraps and studies.

A call often has independent *parts* that each make runs, such as the hypotheses of a table.
`schedule.map_parts` lets them share the workers and one bar (`progress`), and can keep their
finished blocks for a rerun (`kept`). Every file is written whole or not at all (`files`).
"""
