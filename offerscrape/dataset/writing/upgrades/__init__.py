"""What a newer reader makes of an older reader's rows."""
