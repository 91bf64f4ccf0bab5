"""Experience studies: actual against expected deaths (A/E), credibility and rating factors."""
