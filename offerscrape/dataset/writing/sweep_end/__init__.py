"""What can be decided only when a sweep has read all its pages."""
