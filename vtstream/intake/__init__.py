"""What becomes of a decoder's input: who looks at each part of it, and what that means for the result."""
