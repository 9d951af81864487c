"""What is done to a page's bytes before the HTML parser may have them."""
