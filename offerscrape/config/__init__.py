"""The storefront list, lists of pages, arguments and settings, all checked before a crawl."""
