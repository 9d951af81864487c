"""What Scrapy's HTTP handling lacks for shops: signatures, redirect cookies, robots.txt groups, cut-off bodies."""
