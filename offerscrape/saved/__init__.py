"""Pages that are not crawled: files, folders, archives, standard input and single addresses."""
