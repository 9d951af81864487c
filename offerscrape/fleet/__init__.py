"""Crawls on many machines. Each shop is an RQ job in Redis, and has its own dataset file, a "shard".

A worker takes the shop's lease (a Redis lock), downloads its shard from shared storage, crawls into it and uploads it
again. `collect` merges the shards into one dataset.
"""
