"""Users' files in; typed, checked frames and rejected rows out."""
