# Snakemake applies this profile to every run, over any other, so it sets no resources.

# A killed run needs no --unlock and no clean-up: the workflow takes a lock that ends with its
# process (vitriblend.execution.locks), and unfinished jobs go on from their checkpoints.
nolock: true
rerun-incomplete: true

# One failed state point should not idle the others.
keep-going: true

# Follows the rules' priorities, and starts no solver each time a job ends.
scheduler: greedy
