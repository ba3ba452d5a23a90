"""What is known of a whole record: its mean level, Hs and peak, and what is wrong with it."""
