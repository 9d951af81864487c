"""Steps before the HTML parser: is the page whole, is it safe to parse, and which scripts can be left out."""
