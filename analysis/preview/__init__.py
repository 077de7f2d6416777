"""`chinook preview`: the HTML report, served locally and kept up with its files."""
