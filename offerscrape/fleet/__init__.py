"""Many machines: storefronts as RQ jobs, each with its own dataset in shared storage."""
