"""A user's own copy of the book: what it was given, and how it is brought up to date."""
