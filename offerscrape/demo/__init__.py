"""A fictional shop, served on loopback, to try offerscrape on."""
