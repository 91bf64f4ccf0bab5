"""Individual lives to deaths and exposure."""
