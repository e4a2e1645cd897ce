"""Running a simulation: the same numbers from one seed, whatever the workers.

A run is cut into blocks of replications, each with a random stream of its own (`seeds`, `blocks`),
and the blocks go to threads, processes or a cluster (`workers`, `cluster`). A run ends in one of
two ways:

- `tally.tally` counts the draws into histograms (`histogram`), which the cache keeps (`store`).
  Tables use it, since its memory does not grow with the replications.
- `blocks.collect` keeps every draw, for bootstraps and studies. Several such calls can be the parts
  of one run (`parts`), whose finished parts survive an interruption (`kept`).

Both show their progress (`progress`), and write their files whole or not at all (`files`).
"""
