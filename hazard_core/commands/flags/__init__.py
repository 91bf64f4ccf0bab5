"""The flags that commands share. Declaring them imports nothing slow, so help comes at once."""
