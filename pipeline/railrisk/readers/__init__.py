"""Users' files in, clean frames out."""
