"""The problems: their data, checks and objectives, with file formats and generators."""
