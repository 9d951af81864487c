"""What one page's answer means for the rows that it gave before."""
