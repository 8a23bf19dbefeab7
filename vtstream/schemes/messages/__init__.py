"""The frames of messages: words with running checks that stand alone, each with its own length."""
