"""Step 1: stores what each visit saw. It writes observations and crawl state, and nothing public."""
