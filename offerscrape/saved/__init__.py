"""Reads pages that are not crawled: files, folders, WARC archives, mail and standard input."""
