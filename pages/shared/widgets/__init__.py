"""Controls, text and charts that any page may use."""
