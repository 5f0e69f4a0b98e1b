"""An analysis in words, as code and as an HTML report: shared by /analyse and the command line."""
