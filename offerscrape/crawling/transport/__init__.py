"""What a request and its answer need beyond Scrapy's own handling."""
