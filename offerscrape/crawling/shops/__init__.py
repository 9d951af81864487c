"""One shop's crawl, from its lock to its verdict, and the run that holds them all."""
