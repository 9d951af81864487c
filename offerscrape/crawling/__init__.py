"""What joins the spider and the pipelines to Scrapy, and what an operator configures."""
