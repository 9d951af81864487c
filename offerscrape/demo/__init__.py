"""Two fictional shops, served on loopback, to try offerscrape on."""
