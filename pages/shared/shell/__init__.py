"""What surrounds the pages: the frame, what each needs first, examples, Save and Open."""
