"""Each source on a page is a witness: a function from the page to claims, which knows of no other witness."""
