"""What the four interactive windows share."""
