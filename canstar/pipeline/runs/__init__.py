"""What every run shares: its folder, its tables and the star that it keeps."""
